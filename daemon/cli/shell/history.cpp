#include "daemon/cli/shell/history.hpp"

#include <algorithm>
#include <span>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kMostHistoryLineBytes = 16 * kKiB;
constexpr off_t kMostHistoryBytes = 4 * kMiB;

void check_history(bool has_worked, const std::filesystem::path& path) {
  if (has_worked) return;
  throw Error(ErrorCode::Unavailable,
              fmt::format("cannot keep the history in {}: {}", path.native(), last_error()));
}

void make_private_folders(const std::filesystem::path& folder) {
  if (!folder.has_relative_path() || ::access(folder.c_str(), F_OK) == 0) return;
  make_private_folders(folder.parent_path());
  ::mkdir(folder.c_str(), S_IRWXU);
}

/// Open to read and append, and locked against other shells.
Descriptor open_history(const std::filesystem::path& path) {
  make_private_folders(path.parent_path());
  constexpr mode_t kOwnerOnly = S_IRUSR | S_IWUSR;
  Descriptor file(::open(path.c_str(), O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, kOwnerOnly));
  struct stat status{};
  check_history(file.is_open() && ::fstat(file.get(), &status) == 0, path);
  // It may be a link to /dev/null.
  if (S_ISREG(status.st_mode)) {
    check_history(::fchmod(file.get(), kOwnerOnly) == 0 && ::flock(file.get(), LOCK_EX) == 0, path);
  }
  return file;
}

bool append_to(const Descriptor& file, std::string_view text) {
  return ::write(file.get(), text.data(), text.size()) == std::ssize(text);
}

std::string history_line(std::string_view statement) {
  std::string line;
  append_json(line, Value::text(statement));
  return line += '\n';
}

/// Empty if the line is damaged.
std::string statement_in(std::string_view line) {
  try {
    Arena arena;
    const Value value = proto::parse_json(line, 1, arena);
    return value.is(Type::Text) ? std::string(value.as_text()) : "";
  } catch (const Error&) {
    return {};
  }
}

}  // namespace

std::vector<std::string> HistoryFile::load() const {
  const Descriptor file = open_history(path_);
  const off_t size = std::max<off_t>(::lseek(file.get(), 0, SEEK_END), 0);
  std::string text(std::min(size, kMostHistoryBytes), '\0');
  const off_t start = size - std::ssize(text);
  check_history(::pread(file.get(), text.data(), text.size(), start) == std::ssize(text), path_);

  const std::vector<std::string_view> lines = lines_of(text);
  std::vector<std::string> statements;
  std::string kept;
  for (const std::string_view line : std::span(lines).last(std::min(lines.size(), kMostEntries))) {
    std::string statement = statement_in(line);
    if (statement.empty()) continue;
    kept.append(line) += '\n';
    statements.push_back(std::move(statement));
  }
  if (start > 0 || lines.size() > 2 * kMostEntries || (size > 0 && !text.ends_with('\n'))) {
    check_history(::ftruncate(file.get(), 0) == 0 && append_to(file, kept), path_);
  }
  return statements;
}

void HistoryFile::add(std::string_view statement) const {
  const std::string line = history_line(statement);
  if (line.size() > kMostHistoryLineBytes) return;
  const Descriptor file = open_history(path_);
  check_history(append_to(file, line), path_);
}

}  // namespace weir::cli
