file(GLOB targets CONFIGURE_DEPENDS targets/*.cpp)
add_library(weir_fuzz_targets OBJECT ${targets})
weir_unite_by_folder(weir_fuzz_targets ${targets})
target_link_libraries(weir_fuzz_targets PUBLIC weir_test_support weir_config)

add_library(weir_fuzz_entry OBJECT engine/entry.cpp)
target_link_libraries(weir_fuzz_entry PRIVATE weir_fuzz_targets)

if(WEIR_FUZZ)
  add_executable(weir_fuzz)
  target_link_libraries(weir_fuzz PRIVATE weir_fuzz_entry weir_fuzz_targets -fsanitize=fuzzer)
endif()
