#include "daemon/net/http_sniffer.hpp"

#include <algorithm>
#include <array>

#include "core/base/text.hpp"

namespace weir::daemon {
namespace {

using namespace std::string_view_literals;

/// A page can use another method only once an OPTIONS has been answered.
constexpr std::array kRequestStarts{"GET /"sv, "HEAD /"sv, "POST /"sv, "OPTIONS /"sv};
constexpr std::size_t kKeptBytes = " HTTP/1.1\r"sv.size();

bool may_start_request(std::string_view text) {
  return std::ranges::any_of(kRequestStarts, [&](std::string_view start) {
    return text.starts_with(start) || start.starts_with(text);
  });
}

/// A log of request lines goes on with another of them instead.
bool may_start_header(std::string_view text) {
  const auto* end = std::ranges::find_if_not(
      text, [](char c) { return is_letter(c) || is_digit(c) || c == '-'; });
  return end == text.end() || *end == ':';
}

}  // namespace

bool HttpSniffer::finds_http(std::string_view bytes) {
  if (verdict_ != Verdict::Unknown) return verdict_ == Verdict::Http;

  const std::string_view line = bytes.substr(0, bytes.find('\n'));
  start_ += line.substr(0, kKeptBytes - start_.size());
  end_ += line.substr(line.size() - std::min(line.size(), kKeptBytes));
  end_.erase(0, end_.size() - std::min(end_.size(), kKeptBytes));

  if (!may_start_request(start_)) {
    verdict_ = Verdict::Other;
  } else if (line.size() < bytes.size()) {
    const bool is_request = end_ == " HTTP/1.1\r" || end_ == " HTTP/1.0\r";
    verdict_ = is_request && may_start_header(bytes.substr(line.size() + 1)) ? Verdict::Http
                                                                             : Verdict::Other;
  }
  return verdict_ == Verdict::Http;
}

}  // namespace weir::daemon
