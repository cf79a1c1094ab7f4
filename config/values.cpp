#include "config/values.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "config/parse.hpp"
#include "core/base/text.hpp"
#include "core/record/batch.hpp"

namespace weir::config {

std::size_t size_between(std::string_view text, std::size_t least, std::size_t most) {
  const auto size = parse_size(text);
  if (!size) {
    throw Error(ErrorCode::Invalid, fmt::format("'{}' is not a size", text), {},
                "write it as 64MiB or 1.5GiB");
  }
  if (*size < least || *size > most) {
    throw Error(
        ErrorCode::Invalid,
        fmt::format("'{}' is not between {} and {}", text, format_size(least), format_size(most)),
        {}, is_digit(text.back()) ? "a number with no unit, such as MiB, is in bytes" : "");
  }
  return *size;
}

std::size_t size_of(const Node& node, std::size_t least, std::size_t most) {
  return node.as([&](std::string_view text) { return size_between(text, least, most); });
}

std::uint64_t count_of(const Node& node, std::uint64_t least, std::uint64_t most) {
  return node.as([&](std::string_view text) { return parse_count(text, least, most); });
}

Duration duration_of(const Node& node, Duration least) {
  const Duration duration = node.duration();
  if (duration < least) node.refuse(fmt::format("must be at least {}", format_duration(least)));
  return duration;
}

std::string field_of(const Node& node) {
  std::string field = node.text();
  if (is_reserved_field(field)) node.refuse(fmt::format("no record can set '{}'", field));
  return field;
}

std::size_t choice_of(const Node& node, std::initializer_list<std::string> names) {
  const std::string name = lower_case(node.text());
  const auto* found = std::ranges::find(names, name);
  if (found == names.end()) {
    node.refuse(fmt::format("'{}' is not one of {}", node.text(), fmt::join(names, ", ")),
                did_you_mean(name, names));
  }
  return found - names.begin();
}

Endpoint listen_endpoint(std::string_view text) {
  Endpoint endpoint = parse_endpoint(text);
  endpoint.host = listen_address(endpoint.host);
  return endpoint;
}

std::function<void(const Node&)> pem_path(std::filesystem::path& path) {
  return [&path](const Node& value) {
    path = value.path();
    // Errors name the path, which must therefore not be a private key.
    if (path.native().find("-----BEGIN") != std::string::npos) {
      value.refuse("expected the path of a PEM file, not its contents");
    }
  };
}

Tls tls_of(const Node& node) {
  Tls tls;
  node.read({{"cert", pem_path(tls.cert)},
             {"key", pem_path(tls.key)},
             {"client_ca", pem_path(tls.client_ca)}});
  if (tls.cert.empty() || tls.key.empty()) node.refuse("needs both 'cert' and 'key'");
  return tls;
}

std::string stream_name_of(const Node& node) {
  node.as(check_stream_name);
  return node.text();
}

Endpoint remote_endpoint(std::string_view text) {
  Endpoint endpoint = parse_endpoint(text);
  if (endpoint.port == 0) throw Error(ErrorCode::Invalid, "there is no port 0 to connect to");
  return endpoint;
}

}  // namespace weir::config
