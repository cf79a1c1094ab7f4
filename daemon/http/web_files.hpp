#pragma once

#include <span>
#include <string_view>

namespace weir::daemon {

struct WebFile {
  /// Its path below daemon/web.
  std::string_view name;
  /// A hash of the content, in quotes.
  std::string_view etag;
  std::string_view content;
};

/// The console's files, which cmake/Embed.cmake puts in the program.
std::span<const WebFile> web_files();

}  // namespace weir::daemon
