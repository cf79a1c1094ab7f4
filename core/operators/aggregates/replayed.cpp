#include "core/operators/aggregates/replayed.hpp"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/footprint.hpp"

namespace weir {
namespace {

/// About what a row with a short value takes.
constexpr std::size_t kRowBytes = 48;

/// Rows packed end to end, oldest first. Old ones go in bulk, so that adding takes constant time.
class Ring {
 public:
  void push(const Input& input) {
    pack(bytes_, input.value);
    pack(bytes_, input.amount);
    rows_.push_back({input.position, input.hash, bytes_.size()});
  }

  void expire_before(Position first) {
    const std::size_t third = rows_.size() / 3;
    if (rows_.empty() || rows_[third].position >= first) return;
    const auto kept = std::ranges::lower_bound(rows_, first, {}, &Row::position);
    const std::size_t freed = std::prev(kept)->end;
    rows_.erase(rows_.begin(), kept);
    bytes_.erase(0, freed);
    for (Row& row : rows_) row.end -= freed;
  }

  void replay(Span span, Aggregate& into, Slot slot) const {
    Arena arena;
    std::vector<Value> values;
    std::vector<Value> amounts;
    std::vector<std::uint64_t> hashes;
    auto row = std::ranges::lower_bound(rows_, span.from, {}, &Row::position);
    auto rest = std::string_view(bytes_).substr(row == rows_.begin() ? 0 : std::prev(row)->end);
    for (; row != rows_.end() && row->position < span.to; ++row) {
      values.push_back(unpack(rest, arena));
      amounts.push_back(unpack(rest, arena));
      hashes.push_back(row->hash);
    }
    const std::vector<Slot> slots(values.size(), slot);
    into.add({.values = values, .hashes = hashes, .amounts = amounts}, {.slots = slots});
  }

  std::size_t memory() const { return sketch::heap_bytes(rows_) + sketch::heap_bytes(bytes_); }
  void save(ByteWriter& out) const {
    out.put_text(bytes_);
    out.put_size(rows_.size());
    for (const Row& row : rows_) {
      out.put(row.position);
      out.put(row.hash);
      out.put_size(row.end);
    }
  }
  void load(ByteReader& in) {
    bytes_ = in.get_text();
    for (std::size_t left = in.get_count(); left > 0; --left) {
      const Row last = rows_.empty() ? Row{kBeginning, 0, 0} : rows_.back();
      const Row row{in.get<Position>(), in.get<std::uint64_t>(), in.get_size()};
      ByteReader::require(row.position > last.position && row.end > last.end &&
                          row.end <= bytes_.size());
      require_packed(std::string_view(bytes_).substr(last.end, row.end - last.end), 2);
      rows_.push_back(row);
    }
  }

 private:
  struct Row {
    Position position;
    std::uint64_t hash;
    std::size_t end;  // Its bytes begin where the previous row's end.
  };

  std::vector<Row> rows_;
  std::string bytes_;
};

struct Replay {
  std::shared_ptr<const Aggregate> inner;
  Position rows;

  static Ring empty() { return {}; }
  void add(Ring& ring, const Input& input) const {
    ring.expire_before(input.position + 1 - rows);
    ring.push(input);
  }
  Cell result(const Ring& ring, Reading reading) const {
    const AggregatePtr once = inner->blank();
    once->grow(2);
    ring.replay(reading.rows, *once, 0);
    if (once->traits().compares) {
      reading.before = 1;
      ring.replay({reading.rows.from - reading.rows.length(), reading.rows.from}, *once, 1);
    }
    // A sum bounds what it missed by the values it has seen, and `once` has seen too few.
    const Cell cell = once->result(0, reading);
    return once->traits().linear ? unless_missed(cell, reading) : cell;
  }
};

}  // namespace

AggregatePtr replayed(AggregatePtr inner, Position rows) {
  Aggregate::Traits traits = inner->traits();
  if (traits.compares) rows *= 2;
  traits.max_bytes = static_cast<std::size_t>(rows) * kRowBytes;
  traits.positional = true;
  return aggregate_of(Replay{std::move(inner), rows}, std::move(traits));
}

}  // namespace weir
