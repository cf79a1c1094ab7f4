#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace weir::daemon {

/// Tells whether a connection opens as an HTTP request does, as one from any web page must. It
/// knows by the end of the first line, however long that is.
class HttpSniffer {
 public:
  /// Takes the next bytes. True once it is HTTP.
  bool finds_http(std::string_view bytes);

 private:
  enum class Verdict : std::uint8_t { Unknown, Http, Other };

  Verdict verdict_ = Verdict::Unknown;
  /// The first line's first and last few bytes.
  std::string start_;
  std::string end_;
};

}  // namespace weir::daemon
