entrain_library(runtime SOURCES arguments.cpp inbox.cpp session.cpp station.cpp supervisor.cpp USES entrain_consensus)
entrain_publish(runtime agent_main agent_main.hpp)
target_link_libraries(entrain_runtime PRIVATE entrain_transport)
target_compile_definitions(entrain_runtime PRIVATE ENTRAIN_VERSION="${PROJECT_VERSION}")

add_executable(entrain-agent main.cpp)
entrain_defaults(entrain-agent)
target_link_libraries(entrain-agent PRIVATE entrain_runtime)
