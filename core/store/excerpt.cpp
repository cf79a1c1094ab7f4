#include "core/store/excerpt.hpp"

#include <algorithm>
#include <iterator>
#include <memory>
#include <utility>

#include "core/operators/saving.hpp"
#include "core/store/description.hpp"
#include "core/store/execution.hpp"

namespace weir::store {

Excerpt::Excerpt(const Scope& scope, std::uint64_t seed) : scope_(scope), seed_(seed) {
  ByteReader::require(scope.fields.size() <= FieldTable::kMaxFields);
  for (const std::string& name : scope.fields) fields_.push_back({.name = name, .profiled = true});
}

std::function<Excerpt()> Excerpt::take(const Holdings& holdings, bool has_profile, Span times,
                                       const Scope& scope) {
  const auto excerpt = std::make_shared<Excerpt>(scope, holdings.seed);
  excerpt->is_full_ = holdings.fields.is_full();
  excerpt->has_profile_ = has_profile;
  excerpt->sample_by_ = holdings.sample_by;
  excerpt->coverage_ = holdings.coverage;
  excerpt->times_ = times;
  Renumbering places;
  for (std::size_t place = 0; place < scope.fields.size(); ++place) {
    FieldTable::Field& field = excerpt->fields_[place];
    if (const auto id = holdings.fields.find(field.name)) {
      places.emplace(*id, place);
      field = holdings.fields.fields()[*id];
    } else if (!holdings.fields.never_seen(field.name)) {
      excerpt->lacks_a_field_ = true;
      field.profiled = false;
    }
  }
  for (const Pane& pane : holdings.panes) {
    if (overlap(pane.times(), scope.times)) excerpt->panes_.push_back(pane.fork());
  }
  return [excerpt, places] {
    for (Pane& pane : excerpt->panes_) pane = pane.excerpt(places, excerpt->scope_.with_samples);
    return std::move(*excerpt);
  };
}

void Excerpt::merge(Excerpt other) {
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    FieldTable::Field& ours = fields_[i];
    const FieldTable::Field& theirs = other.fields_[i];
    // One that a record has set is listed, even if elsewhere it only names an envelope's field.
    const bool is_known = ours.count > 0 || ours.hidden;
    if (theirs.count > 0 || theirs.hidden)
      ours.hidden = theirs.hidden && (ours.hidden || !is_known);
    ours.profiled = ours.profiled && theirs.profiled;
    ours.count += theirs.count;
    ours.types |= theirs.types;
  }
  is_full_ = is_full_ || other.is_full_;
  lacks_a_field_ = lacks_a_field_ || other.lacks_a_field_;
  has_profile_ = has_profile_ && other.has_profile_;
  if (other.sample_by_) {
    sample_by_ = sample_by_.value_or(*other.sample_by_) == other.sample_by_ ? other.sample_by_ : "";
  }
  coverage_ = {std::max(coverage_.profile_from, other.coverage_.profile_from),
               std::max(coverage_.keys_from, other.coverage_.keys_from)};
  times_ = hull(times_, other.times_);
  std::ranges::move(other.panes_, std::back_inserter(panes_));
  join_panes();
}

// Every store cuts time on one grid, so panes that overlap lie within one of the wider.
void Excerpt::join_panes() {
  std::ranges::sort(panes_, {}, [](const Pane& pane) { return pane.times().from; });
  std::vector<Pane> joined;
  for (Pane& pane : panes_) {
    const bool joins =
        !joined.empty() && (!scope_.with_samples || joined.back().span() == pane.span() ||
                            overlap(joined.back().times(), pane.times()));
    if (joins) {
      joined.back().set_span(hull(joined.back().span(), pane.span()));
      joined.back().merge(std::move(pane));
    } else {
      joined.push_back(std::move(pane));
    }
  }
  panes_ = std::move(joined);
}

void Excerpt::save(ByteWriter& out) const {
  FieldTable(fields_, is_full_).save(out);
  for (const bool flag : {lacks_a_field_, has_profile_, sample_by_.has_value()}) out.put_flag(flag);
  if (sample_by_) out.put_text(*sample_by_);
  out.put(coverage_.profile_from);
  out.put(coverage_.keys_from);
  put_span(out, times_);
  out.put_size(panes_.size());
  for (const Pane& pane : panes_) pane.save(out);
}

void Excerpt::absorb(ByteReader& in) {
  Excerpt other(scope_, seed_);
  FieldTable table(false);
  table.load(in);
  ByteReader::require(
      std::ranges::equal(table.fields(), scope_.fields, {}, &FieldTable::Field::name));
  other.fields_.assign(table.fields().begin(), table.fields().end());
  other.is_full_ = table.is_full();
  other.lacks_a_field_ = in.get_flag();
  other.has_profile_ = in.get_flag();
  if (in.get_flag()) other.sample_by_ = in.get_text();
  other.coverage_ = {get_position(in), get_position(in)};
  other.times_ = get_span(in);
  for (std::size_t left = in.get_count(); left > 0; --left) {
    other.panes_.push_back(Pane::load(in, seed_, table));
  }
  merge(std::move(other));
}

std::size_t Excerpt::memory() const {
  std::size_t bytes = 0;
  for (const Pane& pane : panes_) bytes += pane.memory();
  return bytes;
}

Offer Excerpt::offer(const Question& question, Instant now) const {
  if (!has_profile_) return {.reason = "the stream keeps no profile"};
  if (lacks_a_field_) return {.reason = "the profile has no room for a field that is asked about"};
  const FieldTable table(fields_, false);
  const std::string sample_by = sample_by_.value_or("");
  Offer offer = offer_from({panes_, table, sample_by, seed_, coverage_}, question, now);
  if (offer.finish && hull(offer.span, scope_.times) != scope_.times) {
    return {.reason =
                "the stream's clock is moving too fast for its partitions to agree on a span"};
  }
  return offer;
}

Answer Excerpt::describe(Instant now) const {
  const Span times = hull(times_, {epoch_ms(now), epoch_ms(now) + 1});
  std::vector<FieldTable::Field> fields = fields_;
  for (FieldTable::Field& field : fields) field.profiled = field.profiled && has_profile_;
  return Description(FieldTable(fields, is_full_), panes_, times, has_profile_,
                     coverage_.profile_from)
      .answer();
}

}  // namespace weir::store
