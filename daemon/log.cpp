#include "daemon/log.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include <spdlog/logger.h>
#include <spdlog/sinks/ostream_sink.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include "daemon/clock.hpp"

namespace weir::daemon::log {
namespace {

void set_pattern(spdlog::logger& of) {
  of.set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v", spdlog::pattern_time_type::utc);
}

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("weir", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    set_pattern(made);
    return made;
  }();
  return instance;
}

struct Repeats {
  Deadline quiet_until{};
  std::uint64_t held_back = 0;
};

std::string printable(std::string_view message) {
  constexpr std::size_t kMostBytes = 500;
  std::string text(message.substr(0, kMostBytes));
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return text;
}

}  // namespace

void divert(std::ostream& to) {
  logger().sinks() = {std::make_shared<spdlog::sinks::ostream_sink_mt>(to)};
  set_pattern(logger());
}

void info(std::string_view message) { logger().info(message); }
void warn(std::string_view message) { logger().warn(message); }

void warn_limited(std::string_view message, std::source_location where) {
  constexpr Duration kQuietFor = std::chrono::seconds(10);
  static std::mutex mutex;
  static std::map<std::pair<std::string_view, std::uint32_t>, Repeats> places;

  std::unique_lock lock(mutex);
  Repeats& repeats = places[{where.file_name(), where.line()}];
  if (Clock::now() < repeats.quiet_until) {
    ++repeats.held_back;
    return;
  }
  const std::uint64_t held_back = std::exchange(repeats, {after(kQuietFor)}).held_back;
  lock.unlock();
  warn(printable(message) +
       (held_back == 0 ? "" : fmt::format(" (and {} like it since the last)", held_back)));
}

}  // namespace weir::daemon::log
