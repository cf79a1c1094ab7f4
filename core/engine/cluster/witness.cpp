#include "core/engine/cluster/witness.hpp"

#include <algorithm>
#include <utility>

#include "core/engine/cluster/reading.hpp"
#include "core/engine/matching.hpp"
#include "core/operators/runners/one_off.hpp"
#include "core/operators/trees.hpp"

namespace weir {
namespace {

/// The standing queries that could answer all of it by themselves.
std::vector<Match> whole_matches(const Query& query, Stream& stream) {
  if (const auto named = stream.queries().find(query.standing); named != stream.queries().end()) {
    const Layout& layout = named->second->runner().layout();
    if (const auto look = layout.look(query.select.window, stream.timeline().present())) {
      return {{query.standing, named->second, *look}};
    }
  }
  std::vector<Match> matches = matches_for(query, stream);
  const std::size_t calls = query.question().calls.size();
  std::erase_if(matches, [&](const Match& match) {
    return match.standing->runner().aggregator() != nullptr && match.calls.size() < calls;
  });
  return matches;
}

/// Only the merged rows can be given an OFFSET.
Query without_offset(Query query) {
  if (!query.is_filter()) return query;
  sql::Select& select = query.select;
  if (select.limit) *select.limit += std::min(select.offset, UINT64_MAX - *select.limit);
  select.offset = 0;
  return query;
}

class Hearing {
 public:
  Hearing(const Witness& witness, std::string_view inquiry)
      : witness_(witness),
        inquiry_(Inquiry::load(inquiry)),
        // It takes no turn among this node's questions, which may themselves be waiting for the
        // asker.
        environment_{.dictionary = witness.edition->dictionary,
                     .seed = witness.seed,
                     .memory_bytes = witness.budget->available(Share::Scratch),
                     .checkpoint = witness.checkpoint,
                     .scratch = std::make_shared<Scratch>(*witness.budget, turns_)} {}

  void reply(ByteWriter& out) {
    switch (inquiry_.kind) {
      case Inquiry::Kind::Census: count().save(out); break;
      case Inquiry::Kind::Survey: survey().save(out); break;
      case Inquiry::Kind::Store: give_excerpt(out); break;
      default: give_pieces(out); break;
    }
  }

 private:
  /// The slow part of one partition's reply; empty if it cannot answer.
  using Later = std::function<void()>;

  const Query& query() const { return *inquiry_.query; }

  Census count() const {
    Census census;
    for (const Witness::Visit& visit : witness_.partitions) {
      visit([&](Partition& partition) {
        for (const std::string& name : partition.stream_names()) {
          census.add(name, *partition.stream(name));
        }
      });
    }
    return census;
  }

  Survey survey() const {
    Survey all;
    for (const Witness::Visit& visit : witness_.partitions) {
      visit([&](Partition& partition) {
        Stream* stream = partition.stream(inquiry_.stream);
        all.merge(stream ? survey(*stream, *partition.edition()) : Survey{.partitions = 1});
      });
    }
    return all;
  }

  Survey survey(Stream& stream, const Edition& edition) const {
    const Present& present = stream.timeline().present();
    Survey one{.partitions = 1,
               .clock = {stream.has_started(), present.now},
               .has_records = present.rows > 0};
    if (!inquiry_.query) {
      const std::vector<std::string> names = stream.store().field_names();
      one.fields = {names.begin(), names.end()};
      return one;
    }
    for (const std::string& field : fields_of(query().select).fields) {
      if (auto warning = stream.store().check_field(field)) one.unknown[field] = *warning;
    }
    for (const Match& match : whole_matches(query(), stream)) {
      one.candidates[match.name] = {edition.find(match.name)->since, match.fitness(),
                                    match.standing->origin(), match.standing->memory()};
    }
    if (query().standing.empty()) {
      const Origin origin = Snapshot(stream).origin;
      one.recent_covers = recent_covers(query(), origin, present);
      one.recent_from = origin.complete_from;
    }
    return one;
  }

  /// Has `read` copy from each partition in turn, and then finishes that.
  void hear_each(const std::function<Later(Stream&, const Edition&)>& read) {
    for (const Witness::Visit& visit : witness_.partitions) {
      Later later;
      visit([&](Partition& partition) {
        if (inquiry_.has_started) partition.reach(inquiry_.moment);
        Stream* stream = partition.stream(inquiry_.stream);
        if (stream != nullptr) later = read(*stream, *partition.edition());
        testimony_.merge(later ? Testimony{.timeline = stream->timeline()}
                               : Testimony{.left_out = {partition.name()}});
      });
      if (later) later();
      if (!testimony_.left_out.empty() && !inquiry_.is_lenient) return;
    }
  }

  void give_excerpt(ByteWriter& out) {
    const store::Excerpt::Scope& scope = inquiry_.scope;
    store::Excerpt all(scope, witness_.seed);
    Scratch::Claim claim(environment_.scratch);
    hear_each([&](Stream& stream, const Edition&) {
      return [&, take = stream.store().excerpt(scope.fields, scope.times, scope.with_samples)] {
        all.merge(take());
        claim.resize(2 * all.memory());
      };
    });
    testimony_.save(out);
    out.put_flag(true);
    all.save(out);
  }

  void give_pieces(ByteWriter& out) {
    const auto blank = blank_piece(inquiry_, *witness_.edition, environment_);
    hear_each([&](Stream& stream, const Edition& edition) -> Later {
      if (!blank) return {};
      return inquiry_.kind == Inquiry::Kind::Recent ? read_recent(stream, *blank)
                                                    : read_standing(stream, edition, *blank);
    });
    testimony_.save(out);
    out.put_flag(blank.has_value());
    if (blank) blank->piece->save(out);
  }

  static void pour(const Piece& piece, Piece& into) {
    std::string bytes;
    ByteWriter out(bytes);
    piece.save(out);
    ByteReader in(bytes);
    into.absorb(in);
  }

  Later read_standing(Stream& stream, const Edition& edition, const BlankPiece& blank) {
    const auto found = stream.queries().find(inquiry_.source);
    if (found == stream.queries().end() || edition.find(found->first)->since != inquiry_.since) {
      return {};
    }
    StandingQuery& standing = *found->second;
    const Present& present = stream.timeline().present();
    const auto look = standing.runner().layout().retaken(blank.look, epoch_ms(present.now));
    if (!look) return {};
    testimony_.merge({.earliest = standing.origin(),
                      .latest = standing.origin(),
                      .end = look->span.to,
                      .warnings = warn_if_outdated(found->first, standing)});
    const std::shared_ptr<const Piece> piece =
        standing.runner().piece(query(), *look, present, environment_.scratch);
    return [piece, &blank] { pour(*piece, *blank.piece); };
  }

  Later read_recent(Stream& stream, const BlankPiece& blank) {
    const Present present{inquiry_.moment};
    const auto snapshot = std::make_shared<Snapshot>(stream);
    if (!recent_covers(query(), snapshot->origin, present)) return {};
    return [this, snapshot, present, &blank] {
      const Query unskipped = without_offset(query());
      OneOff pass(unskipped, {.once = present}, environment_);
      snapshot->scan(fields_of(unskipped.select),
                     has_memory(unskipped.select) ? nullptr : &blank.look, environment_,
                     [&](sql::Frame& records) { return pass.add(records); });
      pour(*pass.piece(query()), *blank.piece);
    };
  }

  const Witness& witness_;
  Inquiry inquiry_;
  Scratch::Turns turns_;
  Environment environment_;
  Testimony testimony_;
};

}  // namespace

std::string testify(const Witness& witness, std::string_view inquiry) {
  std::string bytes;
  ByteWriter out(bytes);
  Hearing(witness, inquiry).reply(out);
  return bytes;
}

}  // namespace weir
