set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${generated}/wire.pb.cc ${generated}/wire.pb.h ${generated}/control.pb.cc ${generated}/control.pb.h
  # Protobuf before 3.15 needs the flag, and later ones ignore it.
  COMMAND protobuf::protoc --experimental_allow_proto3_optional --cpp_out=${generated} wire.proto control.proto
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS wire.proto control.proto)

entrain_library(proto SOURCES ${generated}/wire.pb.cc ${generated}/control.pb.cc 
  USES $<BUILD_INTERFACE:$<$<BOOL:$<TARGET_PROPERTY:ENTRAIN_STATIC>>:${ENTRAIN_STATIC_PROTOBUF}>> protobuf::libprotobuf-lite)
target_include_directories(entrain_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_compile_options(entrain_proto PRIVATE -w)
