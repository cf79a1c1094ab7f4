#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "core/operators/aggregates/aggregate.hpp"
#include "core/operators/scratch.hpp"
#include "core/record/batch_builder.hpp"

namespace weir {

/// The merged states that answer a question, copied out of the query that holds them. Filling it
/// needs the stream's thread. Estimating from it does not, and is left for later if there is room.
class Partial {
 public:
  struct Row {
    /// Packed, one key after another.
    std::string_view key{};
    /// The start of its step, under EVERY.
    Position step = 0;
    Span rows{};
    double missed = 0;
    /// How many more may lie in a pane that was left out for straddling the window's edge.
    double straddling = 0;
  };
  /// One that is to be merged keeps all its states until it is finished.
  enum class Use : std::uint8_t { Finish, Merge };
  struct Shape {
    bool has_steps = false;
    double decay_rate = 0;
    std::vector<std::string> key_names{};
    double confidence = 0;
    Use use = Use::Finish;
  };

  /// Decayed weights are as of the position `now`.
  Partial(Shape shape, Position now, ScratchPtr scratch);

  /// `states` is blank. All calls come before the first row.
  void add_call(std::string name, AggregatePtr states);
  /// The states of a call, and the slot in them for the next row. One that compares has the slot
  /// after that for the preceding window.
  std::pair<Aggregate*, Slot> next_slot(std::size_t call);
  /// Once those slots are filled. Throws as a Scratch::Claim does.
  void add_row(const Row& row);
  bool has_missed() const { return has_missed_; }
  void warn(const Warning& warning) { answer_.warn_of({warning}); }

  /// Groups are missing, each of which had no more than this weight.
  void lack_groups(double most_missed) { unlisted_ = most_missed; }

  // These two are for `Use::Merge`, and states that are divisible.
  void save(ByteWriter& out) const;
  /// Takes in what another of the same question and span saved, which had other records.
  void absorb(ByteReader& in);

  /// The question's table, in the order of its steps and keys. Call it once.
  Answer finish(const std::function<void()>& checkpoint);

 private:
  struct Call {
    AggregatePtr states;
    Column column;

    std::size_t stride() const { return states->traits().compares ? 2 : 1; }
  };

  /// Turns the states of the pending rows into cells, and frees them.
  void estimate(const std::function<void()>& checkpoint);
  std::size_t pending_bytes() const;
  std::size_t table_bytes() const;

  /// Brings the two to the later of their times. Gives the factor for the other's weights.
  double align_decay(Position theirs);
  /// Reads one row's states, by way of a slot in each of `theirs`.
  void absorb_states(ByteReader& in, const std::vector<AggregatePtr>& theirs, double factor,
                     std::size_t row, bool is_new);
  std::string identity_of(const Row& row) const;

  Shape shape_;
  Position now_;
  Scratch::Claim claim_;
  std::size_t most_pending_bytes_;
  Answer answer_;  // It has the label columns, and owns what all cells point at.
  std::vector<Call> calls_;
  std::vector<Row> pending_;
  bool has_missed_ = false;
  double unlisted_ = 0;
  /// The pending rows by step and key, once it has absorbed another.
  TextMap<std::size_t> index_;
};

}  // namespace weir
