#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/time.hpp"

// The little that commands need from the operating system.

namespace weir::cli {

/// Owns a file descriptor, unless it is negative.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int get() const { return number_; }
  bool is_open() const { return number_ >= 0; }

  /// Waits for some bytes and gives them; none at the end, and nothing if `errno` tells why not.
  std::optional<std::string_view> read(std::span<char> buffer) const;

 private:
  int number_;
};

/// What `errno` means.
std::string last_error();

/// Writes to standard output at once, unless interrupted. Throws if it cannot.
void print(std::string_view text);
/// Writes a line to standard error.
void remark(std::string_view line);

std::optional<std::string> environment_variable(const std::string& name);
Instant wall_time();

/// For a command that runs until it is stopped, to which SIGINT and SIGTERM are no failure.
void succeed_when_stopped();

}  // namespace weir::cli
