#include "daemon/http/console.hpp"

#include <algorithm>

#include "daemon/http/web_files.hpp"

namespace weir::daemon {
namespace {

constexpr std::string_view kPageName = "index.html";

/// The page shows text that anyone who can cause a log line has chosen. Should some of it ever be
/// taken for markup, it could still run nothing, load nothing and send nothing elsewhere.
constexpr std::string_view kPageHeaders =
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types default\r\n"
    "X-Frame-Options: DENY\r\n"
    "Cross-Origin-Opener-Policy: same-origin\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "Referrer-Policy: same-origin\r\n";

std::string_view content_type_of(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return "text/html; charset=utf-8";
}

}  // namespace

HttpResponse get_web_file(const HttpRequest& request, std::string_view path) {
  const bool is_root = path == "/";
  const std::string_view name = is_root ? kPageName : path.substr(kWebFilesPath.size());
  const auto files = web_files();
  const auto file = std::ranges::find(files, name, &WebFile::name);
  // The page's links are relative, and so hold only at the root.
  if (file == files.end() || (name == kPageName && !is_root)) {
    throw Error(ErrorCode::UnknownName, "the console has no such file", {}, "the console is at /");
  }
  HttpResponse response{
      .content_type = content_type_of(name), .etag = file->etag, .more_headers = kPageHeaders};
  // It may list several tags, and a proxy may have marked them as weak.
  if (request.if_none_match == "*" || request.if_none_match.find(file->etag) != std::string::npos) {
    response.status = HttpStatus::NotModified;
  } else {
    response.body = file->content;
  }
  return response;
}

}  // namespace weir::daemon
