entrain_library(transport
  SOURCES assignment.cpp channel.cpp datagram.cpp datagram_socket.cpp endpoint.cpp keys.cpp loop.cpp
  USES entrain_emulation entrain_firmware entrain_proto)
target_link_libraries(entrain_transport PRIVATE $<BUILD_INTERFACE:Boost::headers> PkgConfig::entrain_sodium Threads::Threads)
