#include "daemon/http/gate.hpp"

#include <algorithm>

#include <openssl/evp.h>

#include "core/base/text.hpp"

namespace weir::daemon {
namespace {

/// Empty unless it is Base64.
std::string from_base64(std::string_view text) {
  std::string bytes(text.size(), '\0');
  const int size = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                                   reinterpret_cast<const unsigned char*>(text.data()),
                                   static_cast<int>(text.size()));
  bytes.resize(std::max(size, 0));
  // The padding comes out as NULs.
  bytes.erase(bytes.find_last_not_of('\0') + 1);
  return bytes;
}

[[noreturn]] void forbid(const std::string& why, std::string hint) {
  throw HttpError(HttpStatus::Forbidden, Error(ErrorCode::Unauthorized, why, {}, std::move(hint)));
}

}  // namespace

std::string token_in(std::string_view authorization) {
  const std::string_view scheme = authorization.substr(0, authorization.find(' '));
  const std::string_view rest = trim(authorization.substr(scheme.size()));
  if (equal_ignoring_case(scheme, "Bearer")) return std::string(rest);
  if (!equal_ignoring_case(scheme, "Basic")) return {};
  const std::string pair = from_base64(rest);
  const std::size_t colon = pair.find(':');
  return colon == std::string::npos ? "" : pair.substr(colon + 1);
}

bool is_own_host(std::string_view host, std::span<const std::string> names) {
  if (host.starts_with('[')) {
    return config::parse_address(host.substr(1, host.find(']') - 1)).has_value();
  }
  std::string name = lower_case(host.substr(0, host.find(':')));
  if (name.ends_with('.')) name.pop_back();
  return name == "localhost" || name.ends_with(".localhost") || config::parse_address(name) ||
         std::ranges::count(names, name) > 0;
}

bool is_own_origin(std::string_view origin, std::string_view host,
                   std::span<const std::string> names) {
  if (!origin.starts_with("http://") && !origin.starts_with("https://")) return false;
  const std::string site = lower_case(origin.substr(origin.find('/') + 2));
  // A proxy may have put its own idea of the host in place of the browser's.
  if (std::ranges::count(names, site) > 0) return true;
  return equal_ignoring_case(site, host) && is_own_host(host, names);
}

void demand(const Policy& policy, const Credential& credential, Right wanted) {
  const Right held = policy.tokens.rights_of(credential);
  if (grants(held, wanted)) return;
  throw HttpError(held == Right::None ? HttpStatus::Unauthorized : HttpStatus::Forbidden,
                  denial(held, wanted));
}

void admit(const Policy& policy, const Credential& credential, const HttpRequest& request,
           Right wanted) {
  if (request.origin && !is_own_origin(*request.origin, request.host, policy.http_hosts)) {
    forbid("a web page from elsewhere may not call weir", "");
  }
  demand(policy, credential, wanted);
  // A page whose name has been pointed at this machine sends no Origin with a GET. But it does with
  // a POST, and it has no token, so shippers and whoever has shown one may use any name.
  const bool may_be_rebound = !policy.tokens.needs_token(credential) && wanted != Right::None &&
                              wanted != Right::Ingest && !request.host.empty();
  if (may_be_rebound && !is_own_host(request.host, policy.http_hosts)) {
    forbid("weir is not known by the name in the Host header",
           "list the name under http.hosts, or set tokens under auth");
  }
}

}  // namespace weir::daemon
