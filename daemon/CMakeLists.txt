weir_layer(daemon USES weir_config Threads::Threads
           PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::EDIT PkgConfig::RDKAFKA
                   PkgConfig::ZSTD spdlog::spdlog ZLIB::ZLIB)
target_compile_definitions(weir_daemon PUBLIC WEIR_VERSION="${PROJECT_VERSION}")

include(${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
weir_embed(weir_daemon FOLDER ${CMAKE_CURRENT_SOURCE_DIR}/web
           FILES ${DYGRAPHS}/dygraph.min.js ${DYGRAPHS}/dygraph.min.css)

add_executable(weir cli/main.cpp)
target_link_libraries(weir PRIVATE weir_daemon CLI11::CLI11)

# In a unity build g++ takes each source for a header, and faults the local types in coroutine frames.
target_compile_options(weir_daemon PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
