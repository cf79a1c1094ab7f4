#pragma once

#include <string_view>

#include "daemon/http/message.hpp"

namespace weir::daemon {

inline constexpr std::string_view kWebFilesPath = "/console/";

/// The console's page for "/", or one of its files below `kWebFilesPath`. They hold nothing of the
/// daemon's state, and so need no token. Throws `UnknownName` if there is no such file.
HttpResponse get_web_file(const HttpRequest& request, std::string_view path);

}  // namespace weir::daemon
