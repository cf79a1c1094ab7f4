#include "daemon/cli/io/input_file.hpp"

#include <array>
#include <cerrno>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"

namespace weir::cli {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kPieceBytes = 128 * kKiB;

struct Signature {
  std::string_view what;
  std::string_view bytes;
  std::size_t offset = 0;
};

/// Files that are taken for logs. Read as text, they would give an answer that means nothing.
constexpr std::array<Signature, 11> kNotText = {{
    {"compressed twice", "\x1f\x8b"},
    {"compressed with bzip2", "1AY&SY", 4},
    {"compressed with xz", "\xfd\x37zXZ"},
    {"compressed with lz4", "\x04\x22\x4d\x18"},
    {"a zip archive or a workbook", "PK\x03\x04"},
    {"an Excel 97 workbook or the like", "\xd0\xcf\x11\xe0"},
    {"a tar archive", "ustar\0"sv, 257},
    {"a tar archive", "ustar  \0"sv, 257},
    {"a Parquet file", "PAR1\x15"},
    {"a binary systemd journal", "LPKSHHRH"},
    {"a binary Windows event log", "ElfFile\0"sv},
}};

void refuse_if_binary(std::string_view start) {
  for (const auto& [what, bytes, offset] : kNotText) {
    if (start.size() > offset && start.substr(offset).starts_with(bytes)) {
      throw Error(ErrorCode::Invalid, fmt::format("it is {}", what), {},
                  "weir reads text, plain or in gzip or zstd; pipe in the text of anything else");
    }
  }
}

Error unreadable(std::string_view name, std::string_view reason, std::string hint = {}) {
  return {ErrorCode::Invalid, fmt::format("cannot read {}: {}", name, reason), {}, std::move(hint)};
}

std::optional<std::uint64_t> size_of(const std::string& path) {
  struct stat status{};
  const bool is_there = path == kStandardInput ? ::fstat(STDIN_FILENO, &status) == 0
                                               : ::stat(path.c_str(), &status) == 0 &&
                                                     ::access(path.c_str(), R_OK) == 0;
  if (!is_there) throw unreadable(path, last_error());
  if (S_ISDIR(status.st_mode)) throw unreadable(path, "it is a directory");
  return S_ISREG(status.st_mode) ? std::optional<std::uint64_t>(status.st_size) : std::nullopt;
}

}  // namespace

InputFile::InputFile(const std::string& path)
    : name_(path == kStandardInput ? "standard input" : path), stored_(kPieceBytes) {
  file_ = Descriptor(path == kStandardInput ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY));
  if (!file_.is_open()) throw unreadable(name_, last_error());
}

std::string_view InputFile::read() {
  try {
    return read_text();
  } catch (const Error& error) {
    throw unreadable(name_, error.what(), error.hint());
  }
}

bool InputFile::has_more_within(Duration patience) const {
  pollfd wanted{.fd = file_.get(), .events = POLLIN, .revents = 0};
  return has_ended_ || !unused_.empty() ||
         ::poll(&wanted, 1, static_cast<int>(patience.count())) != 0;
}

bool InputFile::is_typed() const { return ::isatty(file_.get()) == 1; }

std::string_view InputFile::read_text() {
  if (!has_begun_) {
    unused_ = read_stored();
    decompressor_ = Decompressor::for_file(unused_);
  }
  while (true) {
    std::string_view bytes = decompressor_ ? read_decompressed() : std::exchange(unused_, {});
    if (bytes.empty()) bytes = read_stored();
    if (bytes.empty()) return {};
    if (!std::exchange(has_begun_, true)) refuse_if_binary(bytes);
    if (const std::string_view text = text_.convert(bytes); !text.empty()) return text;
  }
}

std::string_view InputFile::read_decompressed() {
  decompressed_.resize(kPieceBytes);
  while (true) {
    const std::string_view bytes = decompressor_->run(unused_, decompressed_);
    if (!bytes.empty()) return bytes;
    if (unused_.empty()) unused_ = read_stored();
    if (!unused_.empty()) continue;
    if (decompressor_->is_complete()) return {};
    throw Error(ErrorCode::Invalid, "the compressed data is cut short");
  }
}

std::string_view InputFile::read_stored() {
  std::string_view bytes;
  // However slowly a pipe fills, the first piece must be enough to tell what kind of file it is.
  const auto is_enough = [&] {
    return bytes_read_ >= Decompressor::kMagicBytes ? !bytes.empty() : bytes.ends_with('\n');
  };
  while (!has_ended_ && !is_enough()) {
    const auto more = file_.read(std::span(stored_).subspan(bytes.size()));
    if (!more) throw Error(ErrorCode::Invalid, last_error());
    has_ended_ = more->empty();
    bytes_read_ += more->size();
    bytes = {stored_.data(), bytes.size() + more->size()};
  }
  return bytes;
}

proto::Format format_of_path(std::string_view path) {
  std::string name = lower_case(path);
  if (name.ends_with(".gz") || name.ends_with(".zst")) name.erase(name.rfind('.'));
  if (name.ends_with(".csv")) return proto::Format::Csv;
  return name.ends_with(".tsv") ? proto::Format::Tsv : proto::Format::Auto;
}

proto::DecoderSettings decoding_for(std::string_view path, proto::DecoderSettings settings) {
  if (settings.format == proto::Format::Auto) settings.format = format_of_path(path);
  settings.whole_document = true;
  return settings;
}

std::optional<std::uint64_t> check_files(const std::vector<std::string>& paths) {
  std::uint64_t total = 0;
  bool is_known = true;
  for (const std::string& path : paths) {
    const auto size = size_of(path);
    total += size.value_or(0);
    is_known = is_known && size;
  }
  return is_known ? std::optional(total) : std::nullopt;
}

}  // namespace weir::cli
