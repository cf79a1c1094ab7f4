#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace weir::proto {

/// A metric. By its name it is a counter if that ends in "_total", and otherwise a gauge. Both
/// texts must outlive any exposition that is given them, and need no escaping.
struct Metric {
  std::string_view name;
  std::string_view help;
};

/// The labels of one series, as they are written.
class Labels {
 public:
  /// `name` must be valid and new, and `value` UTF-8. An empty value adds nothing.
  [[nodiscard]] Labels with(std::string_view name, std::string_view value) const;
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

/// Prometheus's text format. Samples may be added in any order, and come out by metric.
class Exposition {
 public:
  static constexpr std::string_view kContentType = "text/plain; version=0.0.4; charset=utf-8";

  void add(const Metric& metric, const Labels& labels, double value);

  std::size_t bytes() const { return bytes_; }
  std::string take();

 private:
  /// Each metric's name and lines.
  std::vector<std::pair<std::string_view, std::string>> metrics_;
  std::size_t bytes_ = 0;
};

}  // namespace weir::proto
