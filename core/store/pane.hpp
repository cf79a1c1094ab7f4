#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>

#include "core/operators/grid.hpp"
#include "core/store/field_summary.hpp"
#include "core/store/field_table.hpp"
#include "core/store/lottery.hpp"
#include "core/store/row_sample.hpp"
#include "core/store/shared.hpp"
#include "core/store/spans.hpp"

namespace weir::store {

/// Some records, by column, and what a pane needs to take them in.
struct Intake {
  std::span<const Value> times;
  std::span<const FieldTable::Known> columns;
  const FieldTable& fields;
  Lottery& lottery;
  /// The field of the key sample.
  std::optional<FieldId> key;
  /// If set, it gets the columns to be summarised, whose summaries must come to `absorb`.
  std::vector<FieldTable::Known>* unprofiled = nullptr;
};

enum class SampleKind : std::uint8_t { Rows, Keys };

/// The profile and the samples of the records in one stretch of time.
class Pane {
 public:
  Pane(Span span, std::uint64_t seed) : span_(span), seed_(seed) {}

  void add(const Intake& intake);
  void absorb(FieldId field, const FieldSummary& summary);
  /// Takes over the other's records, and leaves the span as it is.
  void merge(Pane other);
  void set_span(Span span) { span_ = span; }

  /// Frees the room that was set aside for more records.
  void compact();
  void thin(SampleKind kind, double threshold);
  void forget(FieldId field);
  void forget_key_sample();

  /// Its place on the grid.
  Span span() const { return span_; }
  /// From its earliest record to just past its latest.
  Span times() const { return times_; }
  std::uint64_t records() const { return records_; }
  /// Null if no record here has the field.
  const Shared<FieldSummary>* summary(FieldId field) const;
  const Shared<RowSample>& sample(SampleKind kind) const {
    return kind == SampleKind::Rows ? rows_ : keys_;
  }
  std::size_t memory() const { return memory_bytes_; }
  /// Most of `memory()` but for spare room, so that it is the same after saving and loading.
  std::size_t content_bytes() const { return content_bytes_; }

  /// The same pane, for any thread to read. It costs little until one of the two changes.
  Pane fork() const;
  /// A copy with just those fields.
  Pane excerpt(const Renumbering& fields, bool with_samples) const;
  void save(ByteWriter& out) const;
  /// Leaves out the summaries of fields that are no longer profiled.
  static Pane load(ByteReader& in, std::uint64_t seed, const FieldTable& fields);

 private:
  void measure();

  Span span_;
  std::uint64_t seed_;
  Span times_ = kNoSpan;
  std::uint64_t records_ = 0;
  std::map<FieldId, Shared<FieldSummary>> summaries_;
  Shared<RowSample> rows_{RowSample()};
  Shared<RowSample> keys_{RowSample()};
  std::size_t memory_bytes_ = 0;
  std::size_t content_bytes_ = 0;
  bool is_compact_ = true;
};

}  // namespace weir::store
