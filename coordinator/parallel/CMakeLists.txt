entrain_library(parallel SOURCES parallel.cpp)
target_link_libraries(entrain_parallel PRIVATE $<BUILD_INTERFACE:Boost::headers> Threads::Threads)
