#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"

namespace weir {

/// The hidden column of an answer that has bounds in the rows whose condition is in doubt. Its
/// name is not UTF-8, so no field or alias has it.
inline constexpr std::string_view kDoubtColumn = "\xfe?";

/// What an alert has to tell at one time.
struct AlertEvents {
  struct Event {
    /// If not, it has resolved, and its row is the last that met the condition.
    bool is_firing = true;
    /// When it began to fire.
    Instant since{};
    /// Estimates decided it, and their bounds allow the other outcome.
    bool is_uncertain = false;
  };

  /// Each of an alert's single records fires, and none resolves.
  static AlertEvents of_records(Batch records, Instant now);

  Instant time{};
  std::vector<Event> events{};
  /// A row for each event, with the coverage and warnings of the answer that decided them.
  Answer answer{};
  /// If so, the answer has nothing but its rows.
  bool are_records = false;
};

/// Which groups of an alert on an aggregate are pending, and which are firing. A group is pending
/// from the first answer that has its row, fires once every answer for `hold` has had it, and
/// resolves with the first that lacks it. It knows nothing of where the answers come from.
class AlertState {
 public:
  /// `keys` are the columns that tell one group's row from another's.
  AlertState(std::vector<std::string> keys, Duration hold);

  struct Step {
    AlertEvents events;
    /// Whether any group came, fired or went, so that what was saved before is out of date.
    bool has_changed = false;
  };
  Step advance(const Answer& answer, Instant now);

  /// An event for each group that is firing, in the order that they began to.
  AlertEvents firing(Instant now) const;
  /// The same groups resolved, for an alert that is no more.
  AlertEvents withdrawn(Instant now) const;

  /// Applies to the groups that are pending, too.
  void set_hold(Duration hold) { hold_ = hold; }

  std::size_t firing_groups() const;
  std::size_t pending_groups() const { return groups_.size() - firing_groups(); }
  std::size_t memory() const;

  /// All but the keys and the hold. Loading replaces what it has.
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct Group {
    bool is_firing = false;
    /// When it began to fire, or else to be pending.
    Instant since{};
    bool is_uncertain = false;
    /// Its latest row, packed with names and bounds.
    std::string row{};
  };
  /// By their packed keys.
  using Groups = std::map<std::string, Group>;

  Groups groups_in(const Answer& answer, Instant now) const;
  AlertEvents events_of(const std::vector<const Group*>& groups, Instant now) const;

  std::vector<std::string> keys_;
  Duration hold_;
  Groups groups_;
  /// Of the latest answer.
  double confidence_ = 0.95;
  Coverage covered_;
  std::vector<Warning> warnings_;
};

}  // namespace weir
