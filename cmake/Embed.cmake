# weir_embed(<target> FOLDER <folder> [FILES <files>])
#
# Defines web_files() of daemon/http/web_files.hpp, in a source of its own that is made at build
# time. What is below the folder is named by its path from there, and each of FILES by its name.
# To make that source, this file is run as a script.

if(NOT CMAKE_SCRIPT_MODE_FILE)
  function(weir_embed target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" FOLDER FILES)
    file(GLOB_RECURSE paths CONFIGURE_DEPENDS ${arg_FOLDER}/*.html ${arg_FOLDER}/*.css
         ${arg_FOLDER}/*.js ${arg_FOLDER}/*.svg)
    list(APPEND paths ${arg_FILES})
    set(source ${CMAKE_CURRENT_BINARY_DIR}/web_files.cpp)
    add_custom_command(
      OUTPUT ${source}
      COMMAND ${CMAKE_COMMAND} -DFOLDER=${arg_FOLDER} "-DPATHS=${paths}" -DSOURCE=${source} -P
              ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
      DEPENDS ${paths} ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
      VERBATIM)
    # Generated text is not for clang-tidy, which is given the sources of a build that has not run.
    add_library(${target}_web OBJECT ${source})
    set_target_properties(${target}_web PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
    target_include_directories(${target}_web
                               PRIVATE $<TARGET_PROPERTY:${target},INTERFACE_INCLUDE_DIRECTORIES>)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_web>)
  endfunction()
  return()
endif()

set(count 0)
foreach(path IN LISTS PATHS)
  cmake_path(IS_PREFIX FOLDER ${path} is_below)
  if(is_below)
    cmake_path(RELATIVE_PATH path BASE_DIRECTORY ${FOLDER} OUTPUT_VARIABLE name)
  else()
    cmake_path(GET path FILENAME name)
  endif()
  file(SHA256 ${path} hash)
  string(SUBSTRING ${hash} 0 20 hash)
  # A list of characters, since a string may be limited to 64 KiB.
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${bytes}")
  string(APPEND arrays "constexpr char kFile${count}[] = {${bytes} 0};\n")
  string(APPEND entries
         "  {\"${name}\", R\"(\"${hash}\")\", {kFile${count}, sizeof kFile${count} - 1}},\n")
  math(EXPR count "${count} + 1")
endforeach()

file(WRITE ${SOURCE} "// Made by cmake/Embed.cmake.
#include \"daemon/http/web_files.hpp\"

namespace weir::daemon {
namespace {

${arrays}
constexpr WebFile kFiles[] = {
${entries}};

}  // namespace

std::span<const WebFile> web_files() { return kFiles; }

}  // namespace weir::daemon
")
