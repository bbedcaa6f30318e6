entrain_library(deploy COLD SOURCES compose.cpp deploy.cpp kubernetes.cpp USES entrain_results)
target_link_libraries(entrain_deploy PRIVATE PkgConfig::entrain_sodium)
