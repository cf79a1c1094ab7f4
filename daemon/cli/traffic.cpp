#include "daemon/cli/traffic.hpp"

#include <array>
#include <cmath>
#include <iterator>
#include <numbers>
#include <span>

#include <fmt/chrono.h>
#include <fmt/format.h>

namespace weir::cli {
namespace {

constexpr double kVisitors = 4e6;
constexpr double kPages = 250e3;
constexpr std::uint64_t kHosts = 32;

struct Choice {
  std::string_view text;
  std::uint64_t percent;
};

constexpr std::array<Choice, 4> kMethods = {{{"GET", 82}, {"POST", 13}, {"PUT", 3}, {"HEAD", 2}}};
constexpr std::array<Choice, 7> kStatuses = {
    {{"200", 83}, {"304", 7}, {"404", 4}, {"302", 3}, {"403", 1}, {"500", 1}, {"502", 1}}};
constexpr std::array<Choice, 6> kSections = {{{"products", 35},
                                              {"api/v2/stock", 20},
                                              {"assets/photos", 20},
                                              {"reviews", 10},
                                              {"api/v2/orders", 10},
                                              {"help", 5}}};
constexpr std::array<Choice, 5> kAgents = {{
    {"Mozilla/5.0 (Linux; Android 15) AppleWebKit/537.36 Chrome/131.0 Mobile Safari/537.36", 30},
    {"Mozilla/5.0 (Macintosh; Intel Mac OS X 14_7) AppleWebKit/605.1.15 Safari/605.1.15", 20},
    {"Mozilla/5.0 (Windows NT 10.0; rv:133.0) Gecko/20100101 Firefox/133.0", 20},
    {"python-requests/2.32.3", 15},
    {"Go-http-client/2.0", 15},
}};

std::string_view pick(std::span<const Choice> choices, std::uint64_t hash) {
  std::uint64_t ticket = reduce(hash, 100);
  while (ticket >= choices.front().percent) {
    ticket -= choices.front().percent;
    choices = choices.subspan(1);
  }
  return choices.front().text;
}

/// In 10.0.0.0/8, and another for each visitor, since an odd factor permutes 24 bits.
std::string address_of(std::uint64_t visitor) {
  const std::uint64_t bits = visitor * 0x5bd1e9;
  return fmt::format("10.{}.{}.{}", bits >> 16U & 0xffU, bits >> 8U & 0xffU, bits & 0xffU);
}

}  // namespace

std::string_view Traffic::next(Instant time) {
  stamp(time);
  const std::uint64_t visitor = popular(kVisitors);
  const std::uint64_t page = popular(kPages);
  const std::string_view method = pick(kMethods, random_.next());
  const std::string_view status = pick(kStatuses, random_.next());
  const auto bytes = std::llround(log_normal(3000, 1.2));
  const double latency_ms = log_normal(status.starts_with('5') ? 250 : 20, 0.8);
  const std::uint64_t host = random_.below(kHosts);

  const std::string ip = address_of(visitor);
  const std::uint64_t user = visitor / 2;
  const std::string_view section = pick(kSections, mix(page));
  const std::string_view agent = pick(kAgents, mix(visitor));
  line_.clear();
  if (format_ == proto::Format::Combined) {
    fmt::format_to(std::back_inserter(line_),
                   R"({} - u{} [{}] "{} /{}/{} HTTP/1.1" {} {} "-" "{}")", ip, user, stamp_, method,
                   section, page, status, bytes, agent);
  } else {
    fmt::format_to(
        std::back_inserter(line_),
        R"({{"time":"{}","ip":"{}","user":"u{}","method":"{}","path":"/{}/{}",)"
        R"("status":{},"bytes":{},"latency_ms":{:.2f},"host":"web-{:02}","agent":"{}"}})",
        stamp_, ip, user, method, section, page, status, bytes, latency_ms, host, agent);
  }
  return line_;
}

std::uint64_t Traffic::popular(double most) {
  return static_cast<std::uint64_t>(std::exp(random_.unit() * std::log(most)));
}

double Traffic::log_normal(double median, double sigma) {
  // Box and Muller's transform.
  const double radius = std::sqrt(-2 * std::log(random_.unit()));
  return median * std::exp(sigma * radius * std::cos(2 * std::numbers::pi * random_.unit()));
}

void Traffic::stamp(Instant time) {
  const auto second = std::chrono::floor<std::chrono::seconds>(time);
  if (stamped_ == second) return;
  stamped_ = second;
  const std::tm utc = fmt::gmtime(second.time_since_epoch().count());
  stamp_ = format_ == proto::Format::Combined ? fmt::format("{:%d/%b/%Y:%H:%M:%S} +0000", utc)
                                              : fmt::format("{:%Y-%m-%dT%H:%M:%S}Z", utc);
}

}  // namespace weir::cli
