entrain_library(parallel SOURCES thread_pool.cpp parallel.cpp)
target_link_libraries(entrain_parallel PRIVATE $<BUILD_INTERFACE:Boost::headers> Threads::Threads)
