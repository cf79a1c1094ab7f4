#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/sinks/cutoff.hpp"
#include "daemon/workers/outputs.hpp"
#include "daemon/workers/timer.hpp"
#include "daemon/workers/worker.hpp"
#include "proto/control/status.hpp"

namespace weir::daemon {

class ClusterLink;

/// The thread that judges the alerts on aggregates. It reads each one's answer as a question would,
/// advances its state, journals that if it has changed, and only then tells anyone. It sleeps while
/// there are none. Safe on any thread but a stream's own.
class AlertWatch {
 public:
  /// All must outlive it. `cluster` may be null.
  AlertWatch(const Workplace& workplace, const Engine& engine, ClusterLink* cluster);

  void start();
  /// Ends the thread, and judges the last records in a round that is cut short if it is slow.
  void finish();
  /// For when there may be new alerts.
  void stir() { timer_.schedule(Clock::now()); }

  /// No alert's state changes while this is held. Hold it from before a change to the catalog is
  /// journalled until the outputs have adopted it, so that no state is taken for another alert's.
  [[nodiscard]] std::unique_lock<std::mutex> hold() { return std::unique_lock(advancing_); }

  std::vector<proto::AlertStatus> status() const;

 private:
  /// What the thread remembers of an alert from one round to the next.
  struct Memo {
    /// The journal refused its state.
    bool is_unrecorded = false;
    /// When its sink last heard of all that is firing.
    Clock::time_point resent = Clock::time_point::min();
    /// In a cluster: when its state was last stored, and since when its answers have lacked
    /// records.
    Clock::time_point stored = Clock::time_point::min();
    Clock::time_point partial_since = kNever;
  };

  Deadline judge_all();
  /// `answer` is missing if it could not be read.
  void judge(const Definition& alert, const std::optional<Answer>& answer, Memo& memo);
  /// Throws if there is no answer to judge it by.
  Answer read(const std::shared_ptr<const Definition>& alert, Memo& memo) const;
  /// Empty if another node has come first.
  AlertEvents advance_in_cluster(const Definition& alert, const Answer& answer, Memo& memo) const;
  void record(const Definition& alert, Memo& memo) const;
  void resend(const Outputs::Route& alert, Memo& memo) const;

  const Workplace workplace_;
  const Engine& engine_;
  ClusterLink* const cluster_;
  Cutoff cutoff_;
  std::mutex advancing_;
  // Only the thread touches these two.
  std::map<std::string, Memo> memos_;
  MemoryLease lease_;
  /// Why each alert that could not be judged could not.
  Swappable<std::map<std::string, std::string>> errors_{std::map<std::string, std::string>()};
  /// Last, so that its thread has ended before what it uses.
  Timer timer_;
};

}  // namespace weir::daemon
