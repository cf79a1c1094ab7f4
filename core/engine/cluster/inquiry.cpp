#include "core/engine/cluster/inquiry.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/engine/alerts/alert_state.hpp"
#include "core/engine/saved_format.hpp"
#include "core/operators/saving.hpp"
#include "core/sql/parser.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

constexpr std::array kSummed = {&StreamStats::records, &StreamStats::malformed, &StreamStats::late,
                                &StreamStats::bad_time, &StreamStats::dropped};
/// A little more than any config can allow a statement, which may print deeper than it was written.
constexpr std::size_t kDeepestInquiry = 640;

void put_origin(ByteWriter& out, const Origin& origin) {
  out.put(origin.first_row);
  out.put(origin.complete_from);
}

Origin get_origin(ByteReader& in) { return {get_position(in), get_position(in)}; }

Origin later_of(const Origin& a, const Origin& b) {
  return {std::max(a.first_row, b.first_row), std::max(a.complete_from, b.complete_from)};
}

void put_names(ByteWriter& out, const auto& names) {
  out.put_size(names.size());
  for (const std::string& name : names) out.put_text(name);
}

template <typename Names>
Names get_names(ByteReader& in) {
  Names names;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    names.insert(names.end(), std::string(in.get_text()));
  }
  return names;
}

void put_limit(ByteWriter& out, std::optional<std::size_t> limit) {
  out.put_flag(limit.has_value());
  if (limit) out.put_size(*limit);
}

std::optional<std::size_t> get_limit(ByteReader& in) {
  return in.get_flag() ? std::optional(in.get_size()) : std::nullopt;
}

// It is resolved already. To resolve it again would take its fields for aliases, and its constants
// for the numbers of columns.
void put_query(ByteWriter& out, const Query& query) {
  sql::Select select = query.select;
  // SQL cannot spell its name, and it has no call that HAVING lacks.
  std::erase_if(select.items, [](const auto& item) { return item.alias == kDoubtColumn; });
  out.put_text(sql::to_sql(select));
  out.put_text(query.standing);
  out.put_flag(query.aggregates);
  out.put(query.confidence_level());
  put_limit(out, query.max_groups);
  put_limit(out, query.memory_bytes);
}

Query get_query(ByteReader& in) {
  const sql::Statement statement = sql::parse(in.get_text(), {}, kDeepestInquiry);
  const auto* select = std::get_if<sql::Select>(&statement.body);
  ByteReader::require(select != nullptr && !select->subquery);
  Query query{*select,       nullptr,          std::string(in.get_text()),
              in.get_flag(), in.get<double>(), get_limit(in),
              get_limit(in)};
  ByteReader::require(query.confidence > 0 && query.confidence < 1);
  return query;
}

}  // namespace

std::string Inquiry::save() const {
  std::string bytes;
  ByteWriter out(bytes);
  out.put_size(kSavedFormat);
  out.put(static_cast<std::uint8_t>(kind));
  out.put_text(stream);
  out.put_flag(query.has_value());
  if (query) put_query(out, *query);
  out.put(epoch_ms(moment));
  out.put_flag(has_started);
  out.put_text(source);
  out.put_size(since);
  put_origin(out, origin);
  put_names(out, scope.fields);
  put_span(out, scope.times);
  out.put_flag(scope.with_samples);
  out.put_flag(is_lenient);
  return bytes;
}

Inquiry Inquiry::load(std::string_view bytes) {
  ByteReader in(bytes);
  expect_format(in);
  Inquiry inquiry{static_cast<Kind>(in.get<std::uint8_t>()), std::string(in.get_text())};
  if (in.get_flag()) inquiry.query = get_query(in);
  inquiry.moment = instant_at(get_position(in));
  inquiry.has_started = in.get_flag();
  inquiry.source = in.get_text();
  inquiry.since = in.get_size();
  inquiry.origin = get_origin(in);
  const auto fields = get_names<std::set<std::string>>(in);
  inquiry.scope = {{fields.begin(), fields.end()}, get_span(in), in.get_flag()};
  inquiry.is_lenient = in.get_flag();
  const bool needs_query = inquiry.kind == Kind::Standing || inquiry.kind == Kind::Recent;
  ByteReader::require(inquiry.kind <= Kind::Store && (inquiry.query || !needs_query));
  return inquiry;
}

void Census::add(const std::string& name, const Stream& stream) {
  add(name, stream.stats());
  for (const auto& [reader, standing] : stream.queries()) query_bytes[reader] += standing->memory();
}

void Census::add(const std::string& stream, const StreamStats& stats) {
  StreamStats& total = streams[stream];
  // A partition with no records may not have learnt the stream's time.
  if (std::pair(stats.records > 0, stats.clock) > std::pair(total.records > 0, total.clock)) {
    total.clock = stats.clock;
  }
  for (const auto counter : kSummed) total.*counter += stats.*counter;
  total.memory_bytes += stats.memory_bytes;
}

void Census::save(ByteWriter& out) const {
  out.put_size(streams.size());
  for (const auto& [name, stats] : streams) {
    out.put_text(name);
    for (const auto counter : kSummed) out.put_size(stats.*counter);
    out.put_size(stats.memory_bytes);
    out.put(epoch_ms(stats.clock));
  }
  out.put_size(query_bytes.size());
  for (const auto& [name, bytes] : query_bytes) {
    out.put_text(name);
    out.put_size(bytes);
  }
}

void Census::absorb(ByteReader& in) {
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string name(in.get_text());
    StreamStats stats;
    for (const auto counter : kSummed) stats.*counter = in.get_size();
    stats.memory_bytes = in.get_size();
    stats.clock = instant_at(get_position(in));
    add(name, stats);
  }
  for (std::size_t left = in.get_count(); left > 0; --left) {
    std::size_t& bytes = query_bytes[std::string(in.get_text())];
    bytes += in.get_size();
  }
}

void Survey::merge(const Survey& other) {
  if (other.partitions == 0) return;
  if (partitions == 0) {
    *this = other;
    return;
  }
  partitions += other.partitions;
  clock = std::max(clock, other.clock);
  std::erase_if(candidates, [&](const auto& ours) {
    const auto theirs = other.candidates.find(ours.first);
    return theirs == other.candidates.end() || theirs->second.since != ours.second.since;
  });
  for (auto& [name, ours] : candidates) {
    const Candidate& theirs = other.candidates.at(name);
    ours = {ours.since, std::min(ours.fitness, theirs.fitness),
            later_of(ours.origin, theirs.origin), ours.memory_bytes + theirs.memory_bytes};
  }
  recent_covers = recent_covers && other.recent_covers;
  recent_from = std::max(recent_from, other.recent_from);
  if (!has_records) {
    unknown = other.unknown;
  } else if (other.has_records) {
    std::erase_if(unknown, [&](const auto& ours) { return !other.unknown.contains(ours.first); });
  }
  has_records = has_records || other.has_records;
  fields.insert(other.fields.begin(), other.fields.end());
}

void Survey::save(ByteWriter& out) const {
  out.put_size(partitions);
  out.put_flag(clock.first);
  out.put(epoch_ms(clock.second));
  out.put_size(candidates.size());
  for (const auto& [name, candidate] : candidates) {
    out.put_text(name);
    out.put_size(candidate.since);
    out.put(static_cast<std::uint8_t>(candidate.fitness));
    put_origin(out, candidate.origin);
    out.put_size(candidate.memory_bytes);
  }
  out.put_flag(recent_covers);
  out.put(recent_from);
  out.put_flag(has_records);
  out.put_size(unknown.size());
  for (const auto& [field, warning] : unknown) {
    for (const std::string& text : {field, warning.code, warning.message}) out.put_text(text);
  }
  put_names(out, fields);
}

Survey Survey::load(ByteReader& in) {
  Survey survey{in.get_size(), {in.get_flag(), instant_at(get_position(in))}};
  for (std::size_t left = in.get_count(); left > 0; --left) {
    Candidate& candidate = survey.candidates[std::string(in.get_text())];
    candidate = {in.get_size(), static_cast<Fitness>(in.get<std::uint8_t>()), get_origin(in),
                 in.get_size()};
  }
  survey.recent_covers = in.get_flag();
  survey.recent_from = get_position(in);
  survey.has_records = in.get_flag();
  for (std::size_t left = in.get_count(); left > 0; --left) {
    Warning& warning = survey.unknown[std::string(in.get_text())];
    warning = {std::string(in.get_text()), std::string(in.get_text())};
  }
  survey.fields = get_names<std::set<std::string>>(in);
  return survey;
}

void Testimony::merge(const Testimony& other) {
  left_out.insert(left_out.end(), other.left_out.begin(), other.left_out.end());
  timeline.merge(other.timeline);
  earliest = {std::min(earliest.first_row, other.earliest.first_row),
              std::min(earliest.complete_from, other.earliest.complete_from)};
  latest = later_of(latest, other.latest);
  end = std::max(end, other.end);
  if (warnings.empty()) warnings = other.warnings;
}

void Testimony::save(ByteWriter& out) const {
  put_names(out, left_out);
  timeline.save(out);
  put_origin(out, earliest);
  put_origin(out, latest);
  out.put(end);
  put_warnings(out, warnings);
}

Testimony Testimony::load(ByteReader& in) {
  Testimony testimony{get_names<std::vector<std::string>>(in)};
  testimony.timeline.load(in);
  testimony.earliest = get_origin(in);
  testimony.latest = get_origin(in);
  testimony.end = get_position(in);
  testimony.warnings = get_warnings(in);
  return testimony;
}

}  // namespace weir
