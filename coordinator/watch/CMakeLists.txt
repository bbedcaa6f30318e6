entrain_library(watch COLD SOURCES board.cpp control_server.cpp http.cpp USES entrain_results)
target_link_libraries(entrain_watch PRIVATE $<BUILD_INTERFACE:Boost::headers> entrain_report entrain_transport Threads::Threads)
entrain_cold_files(http.cpp)
