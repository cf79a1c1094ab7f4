#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace weir::daemon {

/// The threads of one stream's shards, each with a short queue of jobs. One owner uses it.
class Lanes {
 public:
  /// The threads are named after `stream`.
  explicit Lanes(std::string stream);
  /// Runs what is queued first.
  ~Lanes();

  /// Starts that lane if it is new, and waits for room in its queue. If the system has no thread to
  /// spare, the caller runs `job` itself. It must not throw.
  void run(std::size_t lane, std::function<void()> job);
  /// Returns once every job has run and been destroyed.
  void wait();
  /// Ends the lanes beyond so many.
  void keep(std::size_t count);

 private:
  class Lane;

  std::string stream_;
  std::vector<std::unique_ptr<Lane>> lanes_;
};

}  // namespace weir::daemon
