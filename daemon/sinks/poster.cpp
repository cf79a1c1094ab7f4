#include "daemon/sinks/poster.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::daemon {
namespace {

/// Bad Request, Content Too Large, Unsupported Media Type and Unprocessable Content. A wrong path
/// or token is not among them, since a reload can mend that while the queue waits.
constexpr std::array kFaultsOfTheBody{400, 413, 415, 422};
constexpr std::size_t kMostResponseBytes = 64 * kKiB;

Error fault_of(const Channel& server, std::string_view what) {
  return {ErrorCode::Unavailable, fmt::format("{} {}", server.name(), what)};
}

void write_request(Channel& server, std::string_view request, const Cutoff& cutoff) {
  const Deadline deadline = after(Cutoff::kStepTime);
  while (!request.empty()) {
    const std::size_t bytes = server.write(request, deadline, cutoff);
    if (bytes == 0) throw fault_of(server, "did not read the request in time");
    request.remove_prefix(bytes);
  }
}

/// Of the first response that is final. Zero if that has not come yet.
int status_in(std::string_view text, const Channel& server) {
  constexpr std::string_view kShortest = "HTTP/1.1 200";
  constexpr std::string_view kHeadEnd = "\r\n\r\n";
  while (text.size() >= kShortest.size()) {
    int status = 0;
    const std::string_view digits = text.substr(kShortest.size() - 3, 3);
    std::from_chars(digits.begin(), digits.end(), status);
    if (!text.starts_with("HTTP/1.") || status < 100) throw fault_of(server, "does not speak HTTP");
    if (status >= 200) return status;
    const std::size_t end = text.find(kHeadEnd);
    if (end == std::string_view::npos) break;
    text.remove_prefix(end + kHeadEnd.size());
  }
  return 0;
}

int read_status(Channel& server, const Cutoff& cutoff) {
  const Deadline deadline = after(Cutoff::kStepTime);
  std::array<char, 4096> buffer{};
  std::string text;
  while (text.size() < kMostResponseBytes) {
    const auto bytes = server.read(buffer, deadline, cutoff);
    if (!bytes) throw fault_of(server, "did not answer in time");
    if (bytes->empty()) break;
    text += *bytes;
    if (const int status = status_in(text, server); status != 0) return status;
  }
  throw fault_of(server, "gave no answer");
}

/// The rest of a response is of no use, but a server that is cut off in it logs an error.
void let_finish(Channel& server, const Cutoff& cutoff) {
  const Deadline deadline = after(std::chrono::milliseconds(100));
  std::array<char, 4096> buffer{};
  try {
    for (std::size_t read = 0; read < kMostResponseBytes;) {
      const std::size_t bytes = server.read(buffer, deadline, cutoff).value_or("").size();
      if (bytes == 0) return;
      read += bytes;
    }
  } catch (const Error&) {
    return;  // Its status stands.
  }
}

}  // namespace

Poster::Poster(config::HttpTarget target) : target_(std::move(target)), dialer_(target_.remote) {}

std::string Poster::post(std::string_view content_type, std::string_view body,
                         const Cutoff& cutoff) const {
  const std::unique_ptr<Channel> server = dialer_.connect(cutoff);
  write_request(*server, head_for(content_type, body.size()).append(body), cutoff);
  const int status = read_status(*server, cutoff);
  let_finish(*server, cutoff);
  if (status < 300) return {};

  std::string why = fmt::format("{} answered with the status {}", server->name(), status);
  if (std::ranges::count(kFaultsOfTheBody, status) > 0) return why;
  throw Error(ErrorCode::Unavailable, why);
}

std::string Poster::head_for(std::string_view content_type, std::size_t body_bytes) const {
  std::string host = to_string(target_.remote.endpoint);
  if (host.ends_with(target_.remote.tls ? ":443" : ":80")) host.erase(host.rfind(':'));

  std::string head = fmt::format("POST {} HTTP/1.1\r\n", target_.target);
  const auto add = [&](std::string_view name, std::string_view value) {
    head += fmt::format("{}: {}\r\n", name, value);
  };
  const auto add_unless_given = [&](std::string_view name, std::string_view value) {
    if (!target_.headers.contains(lower_case(name))) add(name, value);
  };
  add_unless_given("Host", host);
  add_unless_given("User-Agent", "weir/" WEIR_VERSION);
  add_unless_given("Content-Type", content_type);
  for (const auto& [name, value] : target_.headers) add(name, value);
  add("Content-Length", std::to_string(body_bytes));
  add("Connection", "close");
  return head + "\r\n";
}

}  // namespace weir::daemon
