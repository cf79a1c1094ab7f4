#include "core/operators/aggregates/propagated.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

namespace weir {
namespace {

/// Each slot is three of the inner aggregate's: for the values, their lows and their highs.
class Propagated final : public Aggregate {
 public:
  explicit Propagated(AggregatePtr inner) : Aggregate(inner->traits()), inner_(std::move(inner)) {}

  AggregatePtr blank() const override {
    auto copy = std::make_unique<Propagated>(inner_->blank());
    copy->estimated_ = estimated_;
    copy->unbounded_ = unbounded_;
    return copy;
  }
  void grow(std::size_t slots) override { inner_->grow(slots * kLanes); }
  void clear(Slot slot) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->clear(lane(slot, i));
  }
  void swap(Slot a, Slot b) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->swap(lane(a, i), lane(b, i));
  }
  void truncate(std::size_t slots) override { inner_->truncate(slots * kLanes); }

  void add(const Arguments& arguments, const Placement& placement) override {
    const auto inexact = [](const Bounds& bounds) { return bounds.has_value(); };
    estimated_ = estimated_ || std::ranges::any_of(arguments.bounds, inexact);
    add_to_lane(0, arguments, placement);
    if (!traits().linear) return;
    add_to_lane(1, {.values = ends(arguments, &Interval::low)}, placement);
    add_to_lane(2, {.values = ends(arguments, &Interval::high)}, placement);
  }

  void assign(Slot slot, const Aggregate& other, Slot from) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->assign(lane(slot, i), inner_of(other), lane(from, i));
  }
  void merge(Slot slot, const Aggregate& other, Slot from) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->merge(lane(slot, i), inner_of(other), lane(from, i));
  }
  void scale(Slot slot, double factor) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->scale(lane(slot, i), factor);
  }
  void expire(Slot slot, Position first) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->expire(lane(slot, i), first);
  }
  void shrink() override { inner_->shrink(); }

  Cell result(Slot slot, const Reading& reading) const override {
    Reading own = reading;
    if (traits().compares) own.before = lane(reading.before, 0);
    Cell cell = inner_->result(lane(slot, 0), own);
    if (!estimated_) return cell;
    cell.bounds = Interval{};
    if (!traits().linear || unbounded_ || reading.missed > 0) return cell;

    const Value low = inner_->result(lane(slot, 1), own).value;
    const Value high = inner_->result(lane(slot, 2), own).value;
    if (low.is_number() && high.is_number()) {
      const Interval bounds{low.as_double(), high.as_double()};
      cell.bounds = bounds.low == bounds.high ? Bounds() : bounds;
    }
    return cell;
  }

  std::size_t state_bytes() const override { return inner_->state_bytes() * kLanes; }
  std::size_t heap_bytes() const override { return inner_->heap_bytes(); }
  void save(Slot slot, ByteWriter& out) const override {
    for (Slot i = 0; i < kLanes; ++i) inner_->save(lane(slot, i), out);
  }
  void load(Slot slot, ByteReader& in) override {
    for (Slot i = 0; i < kLanes; ++i) inner_->load(lane(slot, i), in);
  }
  void save_common(ByteWriter& out) const override {
    out.put_flag(estimated_);
    out.put_flag(unbounded_);
    inner_->save_common(out);
  }
  void load_common(ByteReader& in) override {
    estimated_ = in.get_flag();
    unbounded_ = in.get_flag();
    inner_->load_common(in);
  }

 private:
  static constexpr Slot kLanes = 3;

  static Slot lane(Slot slot, Slot index) { return slot == kNoSlot ? slot : slot * kLanes + index; }
  static const Aggregate& inner_of(const Aggregate& other) {
    return *static_cast<const Propagated&>(other).inner_;
  }

  std::vector<Value> ends(const Arguments& arguments, double Interval::* end) {
    std::vector<Value> values(arguments.values.begin(), arguments.values.end());
    for (std::size_t row = 0; row < arguments.bounds.size(); ++row) {
      if (!arguments.bounds[row]) continue;
      const double x = *arguments.bounds[row].*end;
      unbounded_ = unbounded_ || !std::isfinite(x);
      values[row] = Value::real(x);
    }
    return values;
  }

  void add_to_lane(Slot index, const Arguments& arguments, Placement placement) {
    std::vector<Slot> slots;
    slots.reserve(placement.slots.size());
    for (const Slot slot : placement.slots) slots.push_back(lane(slot, index));
    placement.slots = slots;
    inner_->add(arguments, placement);
  }

  AggregatePtr inner_;
  bool estimated_ = false;
  bool unbounded_ = false;
};

}  // namespace

AggregatePtr propagated(AggregatePtr inner) {
  return std::make_unique<Propagated>(std::move(inner));
}

}  // namespace weir
