find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

# weir_test(<folder> <targets>): one test program from every source below tests/<folder>.
function(weir_test folder)
  string(REPLACE "/" "_" name ${folder}_test)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${name} ${sources})
  weir_unite_by_folder(${name} ${sources})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name} PRIVATE WEIR_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  if(folder STREQUAL "daemon")
    # The crash tests spend much of their time in the simulated file system.
    target_compile_options(${name} PRIVATE -O1)
  elseif(NOT folder STREQUAL "statistics")
    # Test bodies compile several times faster unoptimised, and the code under test stays as shipped.
    target_compile_options(${name} PRIVATE -O0)
  endif()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
endfunction()

weir_test(core/base weir_base)
weir_test(core/sketch weir_sketch rapidcheck)
weir_test(statistics weir_sketch)

weir_test(core/record weir_record)
weir_test(core/sql weir_sql)
weir_test(core/operators weir_operators)
weir_test(core/store weir_store)

add_library(weir_test_support STATIC support/local_cluster.cpp support/local_weir.cpp)
weir_unite_by_folder(weir_test_support support/local_cluster.cpp support/local_weir.cpp)
target_include_directories(weir_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(weir_test_support PUBLIC weir_proto)
weir_test(core/engine weir_test_support)
weir_test(cluster weir_test_support)
weir_test(sql weir_test_support)
find_package(SQLite3 REQUIRED)
weir_test(oracle weir_test_support SQLite::SQLite3)

weir_test(proto weir_proto OpenSSL::Crypto PkgConfig::SNAPPY PkgConfig::ZSTD ZLIB::ZLIB)
weir_test(config weir_config)

weir_test(daemon weir_daemon weir_test_support)
# It is the longest, so it runs as two halves side by side.
add_test(NAME daemon_test_rest COMMAND daemon_test --gtest_brief=1)
set_property(TEST daemon_test PROPERTY ENVIRONMENT GTEST_TOTAL_SHARDS=2 GTEST_SHARD_INDEX=0)
set_property(TEST daemon_test_rest PROPERTY ENVIRONMENT GTEST_TOTAL_SHARDS=2 GTEST_SHARD_INDEX=1)

add_subdirectory(fuzz)
weir_test(fuzz/replay weir_fuzz_targets)
