#include "daemon/access/token_file.hpp"

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <new>
#include <system_error>

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/hmac.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::daemon {
namespace {

constexpr std::string_view kTokenFileName = "token";
constexpr mode_t kOwnerOnly = S_IRUSR | S_IWUSR;

using Secret = std::array<unsigned char, 32>;
using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

std::string hex_of(const Secret& bytes) { return fmt::format("{:02x}", fmt::join(bytes, "")); }

/// Empty if it cannot be read.
std::string read_token(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) return {};
  const File file(std::fopen(path.c_str(), "re"), std::fclose);
  std::array<char, config::kMostTokenBytes> text{};
  const std::size_t size = file ? std::fread(text.data(), 1, text.size(), file.get()) : 0;
  return std::string(trim({text.data(), size}));
}

/// False if `errno` tells why not.
bool write_token(const std::filesystem::path& path, const std::string& token) {
  const std::string aside = path.native() + ".new";
  ::unlink(aside.c_str());
  const int descriptor = ::open(aside.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kOwnerOnly);
  if (descriptor < 0) return false;
  const File file(::fdopen(descriptor, "w"), std::fclose);
  return file && std::fputs((token + '\n').c_str(), file.get()) >= 0 &&
         std::fflush(file.get()) == 0 && ::fsync(descriptor) == 0 &&
         std::rename(aside.c_str(), path.c_str()) == 0;
}

}  // namespace

bool needs_generated_token(const config::Settings& settings) {
  return settings.auth.is_empty() &&
         !(config::is_loopback(settings.control.host) && config::is_loopback(settings.http.host));
}

TokenFile keep_token(const std::filesystem::path& state_dir) {
  TokenFile kept{.path = absolute(state_dir / kTokenFileName)};
  kept.token = read_token(kept.path);
  bool is_stored = !kept.token.empty();
  if (Secret random{}; !is_stored && ::getentropy(random.data(), random.size()) == 0) {
    kept.token = hex_of(random);
    is_stored = write_token(kept.path, kept.token);
  }
  if (!is_stored || ::chmod(kept.path.c_str(), kOwnerOnly) != 0) {
    throw Error(ErrorCode::Unavailable,
                fmt::format("cannot keep a token in {}: {}", kept.path.native(),
                            std::generic_category().message(errno)));
  }
  return kept;
}

std::string proof_of(std::string_view token, std::string_view client, std::string_view server) {
  const std::string ends = fmt::format("weir {} {}", client, server);
  Secret proof{};
  if (!HMAC(EVP_sha256(), token.data(), static_cast<int>(token.size()),
            reinterpret_cast<const unsigned char*>(ends.data()), ends.size(), proof.data(),
            nullptr)) {
    throw std::bad_alloc();
  }
  return hex_of(proof);
}

std::optional<std::string> proven_token(const std::filesystem::path& path, std::string_view proof,
                                        std::string_view client, std::string_view server) {
  if (path.filename() != kTokenFileName) return std::nullopt;
  std::string token = read_token(path);
  if (token.empty() || proof_of(token, client, server) != proof) return std::nullopt;
  return token;
}

}  // namespace weir::daemon
