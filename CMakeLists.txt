cmake_minimum_required(VERSION 3.25)
project(weir VERSION 0.1.0 LANGUAGES CXX)

option(WEIR_TESTS "Build the tests and benchmarks" OFF)
option(WEIR_FUZZ "With the tests, link the fuzz targets to libFuzzer; needs Clang" OFF)

include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)

# The layers, lowest first. Each sees the headers of those it uses and no others.
weir_layer(core/base USES fmt::fmt)
weir_layer(core/sketch USES weir_base Boost::headers)
weir_layer(core/record USES weir_base Boost::headers)
weir_layer(core/sql USES weir_record PRIVATE PkgConfig::RE2)
weir_layer(core/operators USES weir_sql weir_sketch)
weir_layer(core/store USES weir_operators)
weir_layer(core/engine USES weir_store)
weir_layer(proto USES weir_engine
           PRIVATE date::date-tz nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::RE2
                   PkgConfig::SNAPPY PkgConfig::ZSTD simdjson::simdjson ZLIB::ZLIB)
weir_layer(config USES weir_proto PRIVATE yaml-cpp)

add_subdirectory(daemon)
include(cmake/Package.cmake)

if(WEIR_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
