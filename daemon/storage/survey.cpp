#include "daemon/storage/survey.hpp"

#include <algorithm>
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
    std::erase_if(journals_, [&](std::uint64_t number) { return number < *survey_.snapshot; });
    read_journals();

    const std::uint64_t last_journal = journals_.empty() ? 0 : journals_.back();
    survey_.next.number = std::max(last_journal, snapshots_.back()) + 1;
    if (last_journal < snapshots_.back()) {
      survey_.needs_snapshot = true;
      note_loss(fmt::format("{} is missing", journal_name(snapshots_.back())));
    }
    if (directory_.had_unkept_run()) note_loss("weir has run here with 'durability: none'");
    return std::move(survey_);
  }

 private:
  std::string journal_name(std::uint64_t number) const {
    return directory_.path_of(kJournals, number);
  }

  void choose_snapshot() {
    std::vector<std::string> faults;
    for (auto number = snapshots_.rbegin(); number != snapshots_.rend(); ++number) {
      try {
        last_wall_ = check_snapshot(directory_, *number);
        survey_.snapshot = *number;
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
    for (const std::uint64_t number : journals_) {
      const std::uint64_t expected = *survey_.snapshot + headers.size();
      if (number != expected)
        refuse(fmt::format("{} is missing", journal_name(expected)), expected);
      headers.push_back(header_of(number));
    }
    for (std::size_t i = 0; i < headers.size(); ++i) {
      SegmentChecker reader(directory_, headers[i].number);
      last_wall_ = std::max(last_wall_, headers[i].begun);
      const std::uint64_t first_entry = reader.frames().offset();
      if (i + 1 < headers.size()) {
        read_finished(reader, headers[i + 1].previous_bytes);
      } else {
        read_last(reader);
      }
      survey_.segments.push_back({headers[i], first_entry, reader.frames().offset()});
      survey_.next.previous_bytes = reader.frames().offset();
      survey_.next.begun = headers[i].begun + Duration(1);
    }
  }

  SegmentHeader header_of(std::uint64_t number) const {
    try {
      return SegmentChecker(directory_, number).header();
    } catch (const NewerFormat&) {
      throw;
    } catch (const Error& error) {
      refuse(error.what(), number);
    }
  }

  void read_finished(SegmentChecker& reader, std::uint64_t bytes) const {
    while (reader.frames().offset() < bytes) {
      if (!reader.next()) refuse_damage(reader);
    }
  }

  void read_last(SegmentChecker& reader) {
    bool stopped = false;
    while (const auto entry = reader.next()) {
      last_wall_ = std::max(last_wall_, entry->wall);
      stopped = entry->is_stop;
    }
    const SegmentHeader& header = reader.header();
    const FrameChecker& frames = reader.frames();
    const bool rebooted = header.boot_id.empty() || header.boot_id != directory_.files().boot_id();
    const bool was_synced = frames.offset() < reader.synced_bytes();
    // A kill can only leave a last frame short. A power cut can leave anything past the last sync.
    const bool is_torn = !was_synced && (rebooted || frames.is_cut_short());
    if (!is_torn && frames.find_later_frame()) refuse_damage(reader);

    const std::string name = journal_name(header.number);
    const std::uint64_t tail_bytes = frames.file_bytes() - frames.offset();
    if (tail_bytes > 0) {
      survey_.findings.push_back(fmt::format("cut a {} tail of {} bytes off {}",
                                             is_torn ? "torn" : "torn or damaged", tail_bytes,
                                             name));
    }
    // Nothing is written after a clean stop, so whatever follows one was never acknowledged.
    if (stopped) return;
    if (!is_torn) {
      note_loss(fmt::format("{} has lost its end, from byte {}", name, frames.offset()));
    } else if (rebooted && header.durability != config::Durability::Fsync) {
      note_loss("the machine went down while weir was running");
    }
  }

  void note_loss(const std::string& why) {
    survey_.next.lost_since = last_wall_ - kEntryDisorder;
    survey_.findings.push_back(fmt::format("{}: records that came after {} may be missing", why,
                                           format_time(*survey_.next.lost_since)));
  }

  [[noreturn]] void refuse_damage(const SegmentChecker& reader) const {
    const std::uint64_t number = reader.header().number;
    throw Error(
        ErrorCode::Unavailable,
        fmt::format("{} is damaged at byte {}, and there are entries after that",
                    journal_name(number), reader.frames().offset()),
        {},
        fmt::format("nothing has been changed; restore a backup, or give up those entries with "
                    "'truncate -s {} {}' and by removing any journal with a higher number",
                    reader.frames().offset() + kFrameHeaderBytes, journal_name(number)));
  }

  [[noreturn]] static void refuse(const std::string& why, std::uint64_t first_unusable) {
    throw Error(ErrorCode::Unavailable, why, {},
                fmt::format("nothing has been changed; restore a backup, or give up what came "
                            "later by removing the journals from {} on",
                            kJournals.name_of(first_unusable)));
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

void clear_up(const Directory& directory, const Survey& survey) {
  directory.forget_unkept_run();
  directory.remove_draft(kSnapshots);
  if (survey.segments.empty()) return;
  open_last_segment(directory, survey)->truncate(survey.segments.back().end);
}

}  // namespace weir::storage
