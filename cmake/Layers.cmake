# weir_unite_by_folder(<target> <sources>)
#
# In a unity build, which the presets choose, each folder is one translation unit. Headers are most
# of what the compiler and clang-tidy read, so this makes both several times faster. It also means
# that a file's local names must differ from those of its neighbours.
function(weir_unite_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# weir_layer(<folder> [USES <targets>] [PRIVATE <targets>])
#
# Makes the library weir_<last part of folder> from every source below the folder. The project's
# root is on no include path: a layer exports a directory that holds a link to its own folder
# alone, so an include that runs upward does not compile.
function(weir_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PRIVATE")
  cmake_path(GET folder FILENAME name)
  cmake_path(GET folder PARENT_PATH parent)

  set(exported ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${exported}/${parent})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${exported}/${folder} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(weir_${name} STATIC ${sources})
  target_include_directories(weir_${name} PUBLIC ${exported})
  target_link_libraries(weir_${name} PUBLIC ${arg_USES} PRIVATE ${arg_PRIVATE})
  weir_unite_by_folder(weir_${name} ${sources})
endfunction()
