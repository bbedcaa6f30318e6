entrain_library(input
  SOURCES bytes.cpp cells.cpp columns.cpp confined.cpp keys.cpp quantity.cpp table.cpp text.cpp timestamp.cpp trace.cpp
          trace_logs.cpp value.cpp yaml.cpp yaml_quotes.cpp
          guess/delimiter.cpp guess/table_shape.cpp guess/trace_columns.cpp guess/trace_units.cpp
  USES fmt::fmt yaml-cpp)
target_link_libraries(entrain_input PRIVATE PkgConfig::entrain_utf8proc ZLIB::ZLIB)
