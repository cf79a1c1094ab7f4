#pragma once

#include <condition_variable>
#include <cstddef>
#include <exception>
#include <memory>
#include <mutex>
#include <utility>

#include "core/base/memory_budget.hpp"
#include "core/operators/answer.hpp"

namespace weir {

/// The working memory of one question. Small questions run side by side. Large ones take turns, so
/// that each has all the room there is. One thread at a time.
class Scratch {
 public:
  /// Whose turn it is, among the questions that share a budget.
  class Turns {
    friend Scratch;
    std::mutex mutex_;
    std::condition_variable ended_;
    bool is_taken_ = false;
  };

  /// The question has grown large during another's turn, perhaps on a thread that must not wait.
  /// It is to `wait_for_turn` and begin again.
  struct Crowded : std::exception {};

  /// What one stage of the work holds. Without a Scratch there is no limit.
  class Claim {
   public:
    explicit Claim(std::shared_ptr<Scratch> scratch = {}) : scratch_(std::move(scratch)) {}
    Claim(Claim&& other) noexcept = default;
    ~Claim();

    /// Throws `Limit` or Crowded if it cannot grow.
    void resize(std::size_t bytes);
    /// About the most that it could be resized to.
    std::size_t room() const;

   private:
    std::shared_ptr<Scratch> scratch_;
    std::size_t bytes_ = 0;
  };

  /// Both must outlive it.
  Scratch(MemoryBudget& budget, Turns& turns)
      : budget_(&budget), turns_(&turns), lease_(budget, Share::Scratch) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  void wait_for_turn();
  /// Gives the answer a lease of its own, for its rows and their text. Throws as a Claim does.
  void hand_over(Answer& answer);

 private:
  void cover(std::size_t bytes);

  MemoryBudget* budget_;
  Turns* turns_;
  bool has_turn_ = false;
  std::size_t claimed_bytes_ = 0;
  MemoryLease lease_;
};

using ScratchPtr = std::shared_ptr<Scratch>;

}  // namespace weir
