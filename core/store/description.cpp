#include "core/store/description.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/record/convert.hpp"
#include "core/store/readings.hpp"

namespace weir::store {
namespace {

constexpr double kTopValues = 5;

struct ProfileColumn {
  const char* name;
  Measure::Kind kind;
  const char* method;
};

constexpr std::array kProfileColumns = {
    ProfileColumn{"distinct", Measure::Kind::Distinct, "hll"},
    ProfileColumn{"top", Measure::Kind::Top, "space_saving"},
    ProfileColumn{"min", Measure::Kind::Least, "exact"},
    ProfileColumn{"max", Measure::Kind::Greatest, "exact"},
};

/// As in "integer" or "integer, text".
std::string names_of(unsigned types) {
  std::string names;
  for (unsigned type = 0; types >> type != 0; ++type) {
    if ((types >> type & 1U) == 0) continue;
    names += names.empty() ? "" : ", ";
    names += name_of(static_cast<Type>(type));
  }
  return names.empty() ? std::string(name_of(Type::Null)) : names;
}

}  // namespace

Description::Description(const FieldTable& fields, std::span<const Pane> panes, Span times,
                         bool has_profile, Position profile_from)
    : times_(times),
      has_profile_(has_profile),
      profile_from_(profile_from),
      lacks_names_(fields.is_full()) {
  FieldId id = 0;
  for (const FieldTable::Field& field : fields.fields()) {
    Entry entry{field};
    for (const Pane& pane : field.profiled ? panes : panes.first(0)) {
      if (const auto* summary = pane.summary(id)) entry.summaries.push_back(summary->snapshot());
    }
    if (!field.hidden) entries_.push_back(std::move(entry));
    ++id;
  }
}

Answer Description::answer() const {
  Answer answer{.source = "profile",
                .covered = {instant_at(times_.from), instant_at(times_.to - 1)}};
  std::vector<const Entry*> sorted;
  sorted.reserve(entries_.size());
  for (const Entry& entry : entries_) sorted.push_back(&entry);
  std::ranges::sort(sorted, {},
                    [](const Entry* entry) { return std::string_view(entry->field.name); });

  Batch& rows = answer.rows;
  rows.size = sorted.size();
  rows.columns = {{"field"}, {"type"}, {"count"}};
  answer.provenance = {{}, {}, {"exact"}};
  for (const Entry* entry : sorted) {
    rows.columns[0].values.push_back(Value::text(rows.arena.copy(entry->field.name)));
    rows.columns[1].values.push_back(Value::text(rows.arena.copy(names_of(entry->field.types))));
    rows.columns[2].values.push_back(number(static_cast<double>(entry->field.count)));
  }

  Answer remarks;  // Every field with many values would warn that they are hard to rank.
  for (const auto& [name, kind, method] : kProfileColumns) {
    Column& column = rows.columns.emplace_back(name);
    answer.provenance.push_back({method});
    for (const Entry* entry : sorted) {
      std::vector<const FieldSummary*> summaries;
      summaries.reserve(entry->summaries.size());
      for (const auto& summary : entry->summaries) summaries.push_back(summary.get());
      const Cell cell = entry->field.profiled
                            ? read_summaries({.kind = kind, .parameter = kTopValues}, summaries,
                                             sketch::Confidence(), rows.arena, remarks)
                            : Cell{};
      column.values.push_back(cell.value);
      column.bounds.push_back(cell.bounds);
    }
  }

  const auto left_out =
      std::ranges::count_if(entries_, [](const Entry& entry) { return !entry.field.profiled; });
  if (has_profile_ && left_out > 0) {
    answer.warn("capped", fmt::format("the profile has no room for {} of the fields; it holds {} "
                                      "at most, and fewer when memory is short",
                                      left_out, FieldTable::kMaxProfiled));
  }
  if (has_profile_ && profile_from_ != kBeginning) {
    answer.warn("incomplete",
                fmt::format("the profile was turned on late, and lacks records before {}",
                            format_time(instant_at(profile_from_))));
  }
  if (lacks_names_) {
    answer.warn("capped", fmt::format("the stream has more fields than the {} that are listed",
                                      entries_.size()));
  }
  return answer;
}

}  // namespace weir::store
