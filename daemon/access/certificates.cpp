#include "daemon/access/certificates.hpp"

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::daemon {
namespace {

std::optional<TlsContext> context_of(const std::optional<config::Tls>& files,
                                     std::string_view listener) {
  try {
    return files ? std::optional(TlsContext::for_server(*files)) : std::nullopt;
  } catch (const Error& error) {
    throw Error(error.code(), fmt::format("{}.tls: {}", listener, error.what()), {}, error.hint());
  }
}

}  // namespace

Certificates::Certificates(const config::Settings& settings)
    : control(context_of(settings.control_tls, "control")),
      http(context_of(settings.http_tls, "http")) {
  for (const config::Input& input : settings.inputs) {
    inputs.push_back(context_of(input.tls, fmt::format("inputs[{}]", inputs.size())));
  }
}

}  // namespace weir::daemon
