#include "daemon/cli/io/system.hpp"

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include <unistd.h>

#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/interrupt.hpp"

namespace weir::cli {
namespace {

bool write_all(int descriptor, std::string_view text) {
  while (!text.empty() && !is_interrupted()) {
    const ssize_t written = ::write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) text.remove_prefix(written);
  }
  return true;
}

}  // namespace

Descriptor::~Descriptor() {
  if (is_open()) ::close(number_);
}

std::optional<std::string_view> Descriptor::read(std::span<char> buffer) const {
  while (true) {
    const ssize_t size = ::read(number_, buffer.data(), buffer.size());
    if (size >= 0) return std::string_view(buffer.data(), size);
    if (errno != EINTR) return std::nullopt;
  }
}

std::string last_error() { return std::generic_category().message(errno); }

void print(std::string_view text) {
  if (!write_all(STDOUT_FILENO, text)) {
    throw Failure(Exit::Failed, "cannot write the output: " + last_error());
  }
}

void remark(std::string_view line) { write_all(STDERR_FILENO, std::string(line) + '\n'); }

std::optional<std::string> environment_variable(const std::string& name) {
  const char* value = std::getenv(name.c_str());  // NOLINT(concurrency-mt-unsafe): none is set.
  return value == nullptr ? std::nullopt : std::optional<std::string>(value);
}

Instant wall_time() { return std::chrono::floor<Duration>(std::chrono::system_clock::now()); }

void succeed_when_stopped() {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { std::_Exit(0); });
}

}  // namespace weir::cli
