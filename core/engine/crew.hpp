#pragma once

#include <cstddef>
#include <functional>

namespace weir {

/// Whoever runs the jobs of a stream's shards. Called on the stream's thread.
class Crew {
 public:
  virtual ~Crew() = default;

  /// Called during `Stream::apply`, whose records must stay alive and unchanged until the job has
  /// run. One shard's jobs run one after another, on any thread. It may wait for room.
  virtual void assign(std::size_t shard, std::function<void()> job) = 0;
  /// Returns once every job has run.
  virtual void join() = 0;
};

/// Runs each job there and then.
class OwnHands final : public Crew {
 public:
  void assign(std::size_t /*shard*/, std::function<void()> job) override { job(); }
  void join() override {}
};

}  // namespace weir
