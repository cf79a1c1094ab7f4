#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/operators/answer.hpp"
#include "core/store/field_table.hpp"
#include "core/store/pane.hpp"

namespace weir::store {

/// What DESCRIBE shows of a stream, as it stood at one moment. Any thread may read it.
class Description {
 public:
  /// `times` is the span of all the stream's records. The panes may lack those before
  /// `profile_from`.
  Description(const FieldTable& fields, std::span<const Pane> panes, Span times, bool has_profile,
              Position profile_from);

  /// A row for each field, by name: field, type, count, distinct, top, min, max.
  Answer answer() const;

 private:
  struct Entry {
    FieldTable::Field field;
    std::vector<std::shared_ptr<const FieldSummary>> summaries{};
  };

  std::vector<Entry> entries_;
  Span times_;
  bool has_profile_;
  Position profile_from_;
  bool lacks_names_;
};

}  // namespace weir::store
