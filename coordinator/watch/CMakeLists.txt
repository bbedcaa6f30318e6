entrain_library(watch SOURCES board.cpp desk.cpp http.cpp USES entrain_results)
target_link_libraries(entrain_watch PRIVATE $<BUILD_INTERFACE:Boost::headers> entrain_report entrain_transport Threads::Threads)
# It answers a few requests a second, and optimising Beast would take a newcomer's time.
set_source_files_properties(http.cpp PROPERTIES COMPILE_OPTIONS -O0)
