#include "daemon/storage/directory.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::storage {
namespace {

std::string draft_name(const Series& series) { return fmt::format("{}draft", series.prefix); }

}  // namespace

std::string Series::name_of(std::uint64_t number) const {
  return fmt::format("{}{:010}{}", prefix, number, suffix);
}

std::optional<std::uint64_t> Series::number_of(std::string_view name) const {
  if (!name.starts_with(prefix)) return std::nullopt;
  std::uint64_t number = 0;
  std::from_chars(name.begin() + prefix.size(), name.end(), number);
  return number > 0 && name == name_of(number) ? std::optional(number) : std::nullopt;
}

std::vector<std::uint64_t> Series::numbers_in(FileSystem& files, const Path& folder) const {
  std::vector<std::uint64_t> numbers;
  for (const std::string& name : files.list(folder)) {
    if (const auto number = number_of(name)) numbers.push_back(*number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

Directory::Directory(FileSystem& files, Path path)
    : files_(files), path_(std::move(path)), folder_(files.open_folder(path_)) {
  if (folder_->try_lock()) return;
  throw Error(ErrorCode::Unavailable,
              fmt::format("cannot lock {}: another daemon is using it; give this one its own "
                          "state directory",
                          path_.native()));
}

Path Directory::path_of(const Series& series, std::uint64_t number) const {
  return path_ / series.name_of(number);
}

std::vector<std::uint64_t> Directory::numbers(const Series& series) const {
  return series.numbers_in(files_, path_);
}

void Directory::prune(std::uint64_t previous, std::uint64_t latest) const {
  for (const std::uint64_t number : numbers(kSnapshots)) {
    if (number != previous && number < latest) files_.remove(path_of(kSnapshots, number));
  }
  for (const std::uint64_t number : numbers(kJournals)) {
    if (number < previous) files_.remove(path_of(kJournals, number));
  }
}

void Directory::remove_draft(const Series& series) const {
  files_.remove(path_ / draft_name(series));
}

void Directory::put_mark(std::string_view mark) const {
  files_.open(path_ / mark, Access::Create);
  folder_->sync();
}

bool Directory::has_mark(std::string_view mark) const {
  return std::ranges::count(files_.list(path_), mark) > 0;
}

void Directory::remove_mark(std::string_view mark) const { files_.remove(path_ / mark); }

Draft::Draft(const Directory& directory, const Series& series, std::uint64_t number)
    : files_(directory.files()),
      path_(directory.path_of(series, number)),
      aside_(directory.path() / draft_name(series)),
      file_(files_.open(aside_, Access::Create)) {}

Draft::~Draft() {
  try {
    if (file_) files_.remove(aside_);
  } catch (const Error&) {
    return;  // The next draft takes its place.
  }
}

std::unique_ptr<File> Draft::publish() {
  file_->sync();
  files_.rename(aside_, path_);
  file_->note_renamed(path_);
  return std::move(file_);
}

}  // namespace weir::storage
