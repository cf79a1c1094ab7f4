#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace weir::cli {

/// Shows on standard error how far reading has come, if that is a terminal and it takes a while.
class ProgressBar {
 public:
  explicit ProgressBar(std::optional<std::uint64_t> total_bytes);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void update(std::uint64_t bytes, std::uint64_t records);
  /// Call it before anything else is printed.
  void clear();

 private:
  std::optional<std::uint64_t> total_bytes_;
  std::chrono::steady_clock::time_point next_drawing_;
  bool is_shown_ = false;
};

}  // namespace weir::cli
