// How the Partials of a cluster's partitions become one.

#include <algorithm>
#include <cmath>

#include "core/operators/saving.hpp"
#include "core/operators/windows/partial.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir {

void Partial::save(ByteWriter& out) const {
  out.put(now_);
  out.put(unlisted_);
  put_warnings(out, answer_.warnings);
  for (const Call& call : calls_) {
    out.put_text(call.column.name);
    call.states->save_common(out);
  }
  out.put_size(pending_.size());
  for (std::size_t row = 0; row < pending_.size(); ++row) {
    out.put_text(pending_[row].key);
    out.put(pending_[row].step);
    out.put(pending_[row].missed);
    for (const Call& call : calls_) {
      for (std::size_t i = 0; i < call.stride(); ++i) {
        call.states->save(static_cast<Slot>(row * call.stride() + i), out);
      }
    }
  }
}

void Partial::absorb(ByteReader& in) {
  const double factor = align_decay(get_position(in));
  const double their_unlisted = sketch::load_weight(in);
  answer_.warn_of(get_warnings(in));
  std::vector<AggregatePtr> theirs;
  for (const Call& call : calls_) {
    expect_plan(in, call.column.name);
    Aggregate& one = *theirs.emplace_back(call.states->blank());
    one.grow(1);
    one.load_common(in);
    call.states->merge_common(one);
  }
  while (index_.size() < pending_.size()) {
    index_.emplace(identity_of(pending_[index_.size()]), index_.size());
  }

  std::vector<bool> is_theirs(pending_.size());
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const Row row{.key = in.get_text(), .step = get_position(in), .missed = unlisted_};
    require_packed(row.key, shape_.key_names.size());
    const auto [entry, is_new] = index_.try_emplace(identity_of(row), pending_.size());
    const std::size_t at = entry->second;
    if (is_new) {
      for (std::size_t call = 0; call < calls_.size(); ++call) next_slot(call);
      add_row(row);
    }
    if (at < is_theirs.size()) is_theirs[at] = true;
    pending_[at].missed += sketch::load_weight(in);
    absorb_states(in, theirs, factor, at, is_new);
  }

  // A group that the other does not list may have been evicted there.
  for (std::size_t row = 0; row < is_theirs.size(); ++row) {
    if (!is_theirs[row]) pending_[row].missed += their_unlisted;
  }
  unlisted_ += their_unlisted;
  claim_.resize(pending_bytes() + table_bytes());
}

void Partial::absorb_states(ByteReader& in, const std::vector<AggregatePtr>& theirs, double factor,
                            std::size_t row, bool is_new) {
  for (std::size_t call = 0; call < calls_.size(); ++call) {
    Aggregate& ours = *calls_[call].states;
    Aggregate& one = *theirs[call];
    for (std::size_t i = 0; i < calls_[call].stride(); ++i) {
      const auto slot = static_cast<Slot>(row * calls_[call].stride() + i);
      one.load(0, in);
      if (factor != 1) one.scale(0, factor);
      is_new ? ours.assign(slot, one, 0) : ours.merge(slot, one, 0);
    }
  }
}

double Partial::align_decay(Position theirs) {
  if (shape_.decay_rate == 0 || theirs == now_) return 1;
  constexpr double kNearlyNothing = 1e-300;
  const double factor = std::max(
      std::exp(-shape_.decay_rate * static_cast<double>(std::abs(theirs - now_))), kNearlyNothing);
  if (theirs < now_) return factor;
  now_ = theirs;
  for (const Call& call : calls_) {
    for (Slot slot = 0; slot < pending_.size() * call.stride(); ++slot) {
      call.states->scale(slot, factor);
    }
  }
  return 1;
}

// One partition may have met a key as 200, and another as "200".
std::string Partial::identity_of(const Row& row) const {
  std::string identity;
  if (shape_.has_steps) ByteWriter(identity).put(row.step);
  Arena arena;
  for (std::string_view key = row.key; !key.empty();) pack_key(identity, unpack(key, arena));
  return identity;
}

}  // namespace weir
