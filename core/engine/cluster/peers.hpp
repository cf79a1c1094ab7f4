#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/engine/cluster/edition.hpp"
#include "core/operators/answer.hpp"

namespace weir {

/// One statement's dealings with the owners of a cluster's partitions. Each partition has one owner
/// throughout, so none is heard twice. One thread at a time.
class Meeting {
 public:
  /// The cluster has changed under the statement, which is to begin again with a new meeting.
  struct Outdated : std::exception {};

  virtual ~Meeting() = default;

  /// It has every change that was made before the meeting began.
  virtual EditionPtr edition() const = 0;
  /// Has each owner `testify` for its partitions of the stream, or for all if that is empty, and
  /// gives the replies of those that do. Throws what one of them does.
  virtual std::vector<std::string> ask(const std::string& stream, std::string_view inquiry) = 0;
  /// A warning for each way in which the replies so far lack records.
  virtual std::vector<Warning> shortcomings() const = 0;

  /// Set on the last try, when a partition that cannot answer is left out instead.
  bool is_last = false;
};

/// The nodes of a cluster, this one included. Safe on any thread.
class Peers {
 public:
  virtual ~Peers() = default;

  /// `checkpoint` must outlive the meeting, whose waits it may end by throwing.
  virtual std::unique_ptr<Meeting> convene(const std::function<void()>& checkpoint) = 0;
};

}  // namespace weir
