#include "daemon/storage/survey.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include <fmt/format.h>

#include "daemon/storage/snapshot_file.hpp"

namespace weir::storage {
namespace {

/// Streams read the clock before they queue for the journal, so its times ascend only roughly.
constexpr Duration kEntryDisorder = std::chrono::seconds(1);

class Surveyor {
 public:
  explicit Surveyor(const Directory& directory)
      : directory_(directory),
        snapshots_(directory.numbers(kSnapshots)),
        journals_(directory.numbers(kJournals)) {}

  Survey run() && {
    if (snapshots_.empty() && journals_.empty()) return {.needs_snapshot = true};
    choose_snapshot();
    const Instant taken = last_wall_;
    std::erase_if(journals_, [&](std::uint64_t number) { return number < *survey_.snapshot; });
    const std::uint64_t last_journal = journals_.empty() ? 0 : journals_.back();
    const bool is_last_empty = last_journal > 0 && ends_in_its_header(directory_, last_journal);
    if (is_last_empty) journals_.pop_back();
    read_journals();

    survey_.next.number = std::max(last_journal, snapshots_.back()) + 1;
    if (is_last_empty) {
      survey_.needs_snapshot = true;
      note_loss(fmt::format("{} has lost all its entries", journal_name(last_journal)));
    }
    if (last_journal < snapshots_.back()) {
      survey_.needs_snapshot = true;
      note_loss(fmt::format("{} is missing", journal_name(snapshots_.back())));
    }
    if (directory_.has_mark(kUnkeptRun)) note_loss("weir has run here with 'durability: none'");
    if (directory_.has_mark(kUnrecordedLoss)) {
      last_wall_ = taken;
      note_loss("records were dropped while the disk took no writes");
    }
    return std::move(survey_);
  }

 private:
  std::string journal_name(std::uint64_t number) const {
    return directory_.path_of(kJournals, number);
  }

  void choose_snapshot() {
    std::vector<std::string> faults;
    for (const std::uint64_t number : snapshots_ | std::views::reverse) {
      try {
        last_wall_ = check_snapshot(directory_, number);
        survey_.snapshot = number;
        break;
      } catch (const NewerFormat&) {
        throw;
      } catch (const Error& error) {
        faults.emplace_back(error.what());
      }
    }
    if (!survey_.snapshot) {
      if (faults.empty()) faults.emplace_back("there are journals, but no snapshot");
      throw Error(ErrorCode::Unavailable,
                  fmt::format("the state in {} cannot be recovered: {}", directory_.path().native(),
                              fmt::join(faults, "; ")),
                  {},
                  "nothing has been changed; restore a backup, or move the directory away to "
                  "start empty");
    }
    for (const std::string& fault : faults) {
      survey_.findings.push_back(fmt::format("{}; fell back to {} and replayed the journal", fault,
                                             kSnapshots.name_of(*survey_.snapshot)));
    }
  }

  void read_journals() {
    std::vector<SegmentHeader> headers;
    std::optional<std::string> damage;
    for (auto number = journals_.begin(); number != journals_.end() && !damage; ++number) {
      damage = read_header(*survey_.snapshot + headers.size(), *number, headers);
    }
    for (std::size_t i = 0; i < headers.size(); ++i) {
      SegmentChecker checker(directory_, headers[i].number);
      const std::uint64_t first_entry = checker.frames().offset();
      const bool is_last = i + 1 == headers.size();
      last_wall_ = std::max(last_wall_, headers[i].begun);
      const bool is_sound =
          is_last ? read_last(checker) : read_finished(checker, headers[i + 1].previous_bytes);
      const std::uint64_t end = checker.frames().offset();
      survey_.segments.push_back({headers[i], first_entry, end});
      survey_.next.previous_bytes = end;
      survey_.next.begun = headers.back().begun + Duration(1);
      if (is_sound) continue;
      damage = fmt::format("{} is damaged at byte {}, and there are entries after that",
                           journal_name(headers[i].number), end);
      break;
    }
    if (damage) give_up_the_rest(*damage);
  }

  /// Says what is wrong, if it cannot.
  std::optional<std::string> read_header(std::uint64_t expected, std::uint64_t number,
                                         std::vector<SegmentHeader>& into) const {
    if (number != expected) return fmt::format("{} is missing", journal_name(expected));
    try {
      into.push_back(SegmentChecker(directory_, number).header());
      return std::nullopt;
    } catch (const NewerFormat&) {
      throw;
    } catch (const Error& error) {
      return error.what();
    }
  }

  bool read_finished(SegmentChecker& checker, std::uint64_t bytes) {
    while (checker.frames().offset() < bytes) {
      const auto entry = checker.next();
      if (!entry) return false;
      last_wall_ = std::max(last_wall_, entry->wall);
    }
    return true;
  }

  /// Its end may be lost, and it is still sound.
  bool read_last(SegmentChecker& checker) {
    bool stopped = false;
    while (const auto entry = checker.next()) {
      last_wall_ = std::max(last_wall_, entry->wall);
      stopped = entry->is_stop;
    }
    const SegmentHeader& header = checker.header();
    const FrameChecker& frames = checker.frames();
    const bool rebooted = header.boot_id.empty() || header.boot_id != directory_.files().boot_id();
    const bool was_synced = frames.offset() < checker.synced_bytes();
    // A power cut can leave anything past the last sync, and a kill can leave a last frame short.
    const bool is_explained = !was_synced && (rebooted || frames.is_cut_short());
    if (!is_explained && frames.find_later_frame()) return false;
    const bool is_torn = is_explained || (!was_synced && !frames.is_damaged_frame());

    const std::string name = journal_name(header.number);
    const std::uint64_t tail_bytes = frames.file_bytes() - frames.offset();
    if (tail_bytes > 0) {
      survey_.findings.push_back(fmt::format("cut a {} tail of {} bytes off {}",
                                             is_torn ? "torn" : "torn or damaged", tail_bytes,
                                             name));
    }
    // Nothing is written after a clean stop, so whatever follows one was never acknowledged.
    if (stopped) return true;
    if (!is_torn) {
      note_loss(fmt::format("{} has lost its end, from byte {}", name, frames.offset()));
    } else if (rebooted && header.durability != config::Durability::Fsync) {
      note_loss("the machine went down while weir was running");
    }
    return true;
  }

  void note_loss(const std::string& why) {
    survey_.next.lost_since = last_wall_ - kEntryDisorder;
    survey_.findings.push_back(fmt::format("{}: records that came after {} may be missing", why,
                                           format_time(*survey_.next.lost_since)));
  }

  void give_up_the_rest(const std::string& damage) {
    if (!directory_.has_mark(kAcceptLoss)) {
      throw Error(ErrorCode::Unavailable, damage, {},
                  fmt::format("nothing has been changed; restore a backup, or give up all that "
                              "came later with 'touch {}'",
                              (directory_.path() / kAcceptLoss).native()));
    }
    survey_.needs_snapshot = true;
    note_loss(damage);
  }

  const Directory& directory_;
  std::vector<std::uint64_t> snapshots_;
  std::vector<std::uint64_t> journals_;
  Survey survey_;
  /// Of the last thing that is known to have been kept.
  Instant last_wall_;
};

std::unique_ptr<File> open_last_segment(const Directory& directory, const Survey& survey) {
  return directory.files().open(directory.path_of(kJournals, survey.segments.back().header.number),
                                Access::Write);
}

}  // namespace

Survey survey(const Directory& directory) { return Surveyor(directory).run(); }

void settle(const Directory& directory, const Survey& survey) {
  if (!survey.segments.empty()) open_last_segment(directory, survey)->sync();
}

void remove_start_marks(const Directory& directory) {
  directory.remove_mark(kUnkeptRun);
  directory.remove_mark(kAcceptLoss);
}

void clear_up(const Directory& directory, const Survey& survey) {
  remove_start_marks(directory);
  directory.remove_mark(kUnrecordedLoss);
  directory.remove_draft(kSnapshots);
  if (survey.needs_snapshot) return;
  open_last_segment(directory, survey)->truncate(survey.segments.back().end);
}

}  // namespace weir::storage
