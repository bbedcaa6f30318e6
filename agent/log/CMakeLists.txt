entrain_library(log COLD SOURCES log.cpp USES entrain_consensus)
# From their headers, so that an agent process loads no more libraries. Only log.cpp waits for them to compile.
target_include_directories(entrain_log SYSTEM PRIVATE
  $<TARGET_PROPERTY:spdlog::spdlog_header_only,INTERFACE_INCLUDE_DIRECTORIES>
  $<TARGET_PROPERTY:fmt::fmt,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(entrain_log PRIVATE SPDLOG_FMT_EXTERNAL FMT_HEADER_ONLY)
target_compile_options(entrain_log PRIVATE -ffunction-sections)
target_link_libraries(entrain_log PRIVATE Threads::Threads)
