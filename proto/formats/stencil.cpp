#include "proto/formats/stencil.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/record/convert.hpp"
#include "proto/formats/combined.hpp"
#include "proto/formats/json.hpp"
#include "proto/formats/json_shape.hpp"
#include "proto/formats/line.hpp"
#include "proto/formats/logfmt.hpp"
#include "proto/formats/padded.hpp"

namespace weir::proto {
namespace {

/// Each takes a kibibyte of scratch.
constexpr std::size_t kMostStencilFields = 256;

/// One for each of `kCombinedNames`. The common format lacks the last two.
constexpr std::array<std::pair<std::string_view, Token>, kCombinedNames.size()> kAccessSteps = {{
    {"", Token::Address},
    {" - ", Token::User},
    {" [", Token::Stamp},
    {"] \"", Token::Method},
    {" ", Token::Path},
    {"", Token::Query},
    {" ", Token::Protocol},
    {"\" ", Token::Count},
    {" ", Token::Count},
    {" \"", Token::Quoted},
    {"\" \"", Token::Quoted},
}};

constexpr std::array<Token, kSyslogNames.size()> kRfc5424Tokens = {
    Token::Facility,   Token::Severity,   Token::IsoStamp,   Token::HeaderWord,
    Token::HeaderWord, Token::HeaderWord, Token::HeaderWord, Token::Message};

}  // namespace

std::optional<Stencil> Stencil::of(std::string_view example, const DecoderSettings& settings,
                                   Columns& columns) {
  Stencil stencil(settings, columns);
  if (length_until<'\n', '\r'>(example) < example.size() || !stencil.learn(example))
    return std::nullopt;
  stencil.values_.resize(stencil.outputs_);
  // The example has kept to the limits, which says nothing of lines that fit unless it does too.
  if (stencil.read({&example, 1}).none()) return std::nullopt;
  return stencil;
}

bool Stencil::learn(std::string_view line) {
  const Format format = settings_->format;
  const bool is_auto = format == Format::Auto;
  if (line.starts_with('{')) {
    return reads_json(format) &&
           learn_json(line, settings_->limits.fields, is_auto && settings_->enveloped);
  }
  if (line.starts_with('<')) return is_auto && learn_syslog(line);
  if (starts_with_pair(line)) return (is_auto || format == Format::Logfmt) && learn_logfmt(line);
  return (is_auto || format == Format::Combined) && learn_access(line);
}

bool Stencil::learn_json(std::string_view text, std::size_t room, bool is_envelope) {
  RecordLimits limits = settings_->limits;
  limits.fields = std::min(room, kMostStencilFields);
  Arena names;
  Fields fields;
  if (!text.starts_with('{') || parse_json_record(text, limits, names, fields) != Parsed::Ok)
    return false;
  const std::optional<JsonShape> shape = JsonShape::of(text);
  if (!shape || shape->size() != fields.size()) return false;

  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::string_view name = fields[i].name;
    const bool may_be_opened = settings_->format == Format::Auto && is_carrier(name);
    // Whether such a record is an envelope depends on the type of its value.
    if (may_be_opened && name == "log" && columns_->wants_outer()) return false;
    steps_.push_back(
        {shape->lead(i), may_be_opened ? Token::JsonProse : Token::Json, output_for(name)});
  }
  steps_.push_back({shape->tail()});
  if (is_envelope) bind_outer(std::vector(targets_));
  return true;
}

bool Stencil::learn_syslog(std::string_view line) {
  const std::optional<Presence> header = read_header(line);
  if (!header || header->count() > settings_->limits.fields) return false;
  syslog_.is_rfc5424 ? learn_rfc5424(line) : learn_older_header(*header);
  const std::vector<Target> envelope = targets_;
  if (!learn_json(syslog_.message(), settings_->limits.fields - header->count(), false))
    return false;
  bind_outer(envelope);
  return true;
}

void Stencil::learn_rfc5424(std::string_view line) {
  for (const std::size_t i : {0, 1}) {
    steps_.push_back({"", kRfc5424Tokens[i], output_for(kSyslogNames[i])});
  }
  // The version, and the dashes of the fields that it lacks, stand between those that it has.
  const char* last = line.begin() + line.find('>') + 1;
  for (std::size_t i = 2; i < syslog_.cells.size(); ++i) {
    const std::string_view cell = syslog_.cells[i];
    if (cell.data() == nullptr) continue;
    steps_.push_back({{last, cell.begin()}, kRfc5424Tokens[i], output_for(kSyslogNames[i])});
    last = cell.end();
  }
}

/// These have too many dialects for steps, so each line's is parsed.
void Stencil::learn_older_header(Presence header) {
  header_ = header;
  for (std::size_t i = 0; i < header.size(); ++i) {
    const std::size_t output = header.test(i) ? output_for(kSyslogNames[i]) : kUnwanted;
    if (output != kUnwanted) header_cells_.push_back({i, output});
  }
}

bool Stencil::learn_logfmt(std::string_view line) {
  Arena unescaped;
  Fields fields;
  if (parse_logfmt(line, false, kMostStencilFields, unescaped, fields) != Parsed::Ok) return false;
  const std::optional<LogfmtShape> shape = LogfmtShape::of(line);
  if (!shape || shape->size() != fields.size()) return false;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    steps_.push_back({shape->lead(i), i == 0 ? Token::FirstPairValue : Token::PairValue,
                      output_for(fields[i].name)});
  }
  return true;
}

bool Stencil::learn_access(std::string_view line) {
  CombinedCells cells;
  if (line.size() < 5 || !is_digit(line[0]) || line[4] == '-' || !parse_combined(line, cells))
    return false;
  const bool is_common = cells.back().data() == nullptr;
  for (std::size_t i = 0; i < kAccessSteps.size() - (is_common ? 2 : 0); ++i) {
    steps_.push_back(
        {kAccessSteps[i].first, kAccessSteps[i].second, output_for(kCombinedNames[i])});
  }
  if (!is_common) steps_.push_back({"\"", Token::Rest});
  return true;
}

std::size_t Stencil::output_for(std::string_view name) {
  const Columns::Target target = columns_->target_of(name);
  if (!target.wanted) return kUnwanted;
  bind({target.slot, outputs_});
  return outputs_++;
}

/// Where a name repeats, the last value counts.
void Stencil::bind(Target target) {
  std::erase_if(targets_, [&](const Target& earlier) { return earlier.slot == target.slot; });
  targets_.push_back(target);
}

void Stencil::bind_outer(std::span<const Target> targets) {
  if (!columns_->wants_outer()) return;
  for (const auto [slot, output] : targets) {
    if (const auto outer = columns_->outer_slot(slot)) bind({*outer, output});
  }
}

Stencil::Fits Stencil::read(std::span<const std::string_view> lines) {
  Lanes lanes(lines);
  if (header_) read_headers(lines, lanes);
  for (const auto& [lead, token, output] : steps_) {
    lanes.step(lead, token, output == kUnwanted ? nullptr : &values_[output]);
  }
  std::uint64_t fits = 0;
  for (std::size_t lane = 0; lane < lines.size(); ++lane) {
    fits |= static_cast<std::uint64_t>(lanes.is_done(lane)) << lane;
  }
  return fits;
}

std::optional<Stencil::Presence> Stencil::read_header(std::string_view line) {
  if (!line.starts_with('<') || !parse_syslog(line, false, 1, syslog_)) return std::nullopt;
  const std::string_view message = syslog_.message();
  if (message.empty() || !syslog_.parameters.empty()) return std::nullopt;
  if (!is_surely_ascii({line.begin(), message.begin()})) return std::nullopt;
  unsigned presence = 0;
  for (std::size_t i = 0; i < syslog_.cells.size(); ++i) {
    presence |= static_cast<unsigned>(syslog_.cells[i].data() != nullptr) << i;
  }
  return presence;
}

void Stencil::read_headers(std::span<const std::string_view> lines, Lanes& lanes) {
  for (std::size_t lane = 0; lane < lines.size(); ++lane) {
    if (read_header(lines[lane]) != header_) {
      lanes.drop(lane);
      continue;
    }
    lanes.move(lane, syslog_.message().begin());
    for (const auto [index, output] : header_cells_)
      values_[output][lane] = typed(syslog_.cells[index]);
  }
}

void Stencil::write(std::size_t first, std::size_t count) const {
  for (const auto [slot, output] : targets_) {
    columns_->builder().set_rows(slot, std::span(values_[output]).subspan(first, count));
  }
}

}  // namespace weir::proto
