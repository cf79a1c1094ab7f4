#pragma once

#include <span>
#include <string>
#include <string_view>

#include "daemon/access/policy.hpp"
#include "daemon/http/message.hpp"

namespace weir::daemon {

/// The token of `Bearer TOKEN`, or the password of `Basic`; empty if there is neither.
std::string token_in(std::string_view authorization);

/// Whether nobody else can point the name in that Host header at this machine: it is an address,
/// localhost, or one of `names`.
bool is_own_host(std::string_view host, std::span<const std::string> names = {});
/// Whether a page from `origin` is one of the daemon's own, which it reached as `host`.
bool is_own_origin(std::string_view origin, std::string_view host,
                   std::span<const std::string> names = {});

/// Throws an HttpError unless the credential has one of the rights in `wanted`.
void demand(const Policy& policy, const Credential& credential, Right wanted);

/// Judges a request by its headers, and throws an HttpError unless it may go on to use `wanted`.
void admit(const Policy& policy, const Credential& credential, const HttpRequest& request,
           Right wanted);

}  // namespace weir::daemon
