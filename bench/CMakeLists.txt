# Benchmarks are built with the tests, so that they keep compiling, and are run by hand.

add_executable(sketch_bench sketch_bench.cpp)
target_link_libraries(sketch_bench PRIVATE weir_sketch)

add_executable(groups_bench groups_bench.cpp)
target_link_libraries(groups_bench PRIVATE weir_test_support)

add_executable(socket_floor socket_floor.cpp)
