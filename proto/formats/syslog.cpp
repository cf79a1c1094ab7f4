#include "proto/formats/syslog.hpp"

#include <algorithm>
#include <cstdint>

#include "core/base/text.hpp"
#include "proto/formats/syslog_priority.hpp"
#include "proto/formats/syslog_stamp.hpp"
#include "proto/formats/words.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

/// rsyslog cuts a tag to this length, colon and all.
constexpr std::size_t kCutTagBytes = 32;
/// Twice what RFC 5424 allows. Each field's name repeats its block's id, so that needs a bound.
constexpr std::size_t kMostIdBytes = 64;
/// As in "Google Chrome Helper (Renderer)".
constexpr int kMostAppWords = 4;

bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }

/// A payload in the Common Event Format or in LEEF, whose header has colons and brackets of its
/// own.
bool is_security_event(std::string_view text) {
  return (skip_prefix(text, "CEF:") || skip_prefix(text, "LEEF:")) && !text.empty() &&
         is_digit(text.front());
}

/// The length of a name of several words that "[pid]:" follows, as macOS writes, or else zero.
std::size_t spaced_name_length(std::string_view text) {
  const std::string_view name = text.substr(0, length_until<'[', ':', '=', '"'>(text));
  if (name.empty() || !is_capital(name.front()) || name.ends_with(' ')) return 0;
  text.remove_prefix(name.size());
  if (!skip_prefix(text, "[") || std::ranges::count(name, ' ') >= kMostAppWords) return 0;
  const std::size_t digits = std::ranges::find_if_not(text, is_digit) - text.begin();
  return digits > 0 && text.substr(digits).starts_with("]:") ? name.size() : 0;
}

/// Where an application's own log has a stamp and then one of these, syslog has a host.
bool is_level(std::string_view word) {
  constexpr std::array<std::string_view, 14> kLevels = {
      "trace",   "debug", "dbg",   "info", "inf",    "notice", "warn",
      "warning", "wrn",   "error", "err",  "severe", "fatal",  "critical"};
  return std::ranges::any_of(kLevels, [&](std::string_view level) {
    return level.size() == word.size() && equal_ignoring_case(level, word);
  });
}

bool is_host(std::string_view word) {
  const auto fits = [](char c) {
    return is_letter(c) || is_digit(c) ||
           std::string_view(".-_:%/").find(c) != std::string_view::npos;
  };
  return !word.empty() && !word.ends_with(':') && !word.starts_with('-') &&
         std::ranges::all_of(word, fits) && !is_level(word);
}

/// Each `take` reads one part from the front of the line, or leaves the line as it was.
class SyslogReader {
 public:
  SyslogReader(std::string_view line, std::size_t max_parameters, Syslog& out)
      : rest_(line), max_parameters_(max_parameters), out_(out) {}

  bool read(bool is_expected) {
    const bool has_priority = take_priority();
    if (!take_rfc5424_header()) {
      const bool has_stamp = take_rfc3164_header();
      if (!has_priority && !(has_stamp && (is_expected || is_convincing()))) return false;
    } else if (!has_priority && !is_expected) {
      return false;
    } else if (rest_.empty()) {
      return true;
    }
    skip_prefix(rest_, kUtf8Bom);
    out_.cells[Message] = rest_;
    return true;
  }

 private:
  enum Cell : std::uint8_t { Facility, Severity, Time, Host, App, Pid, MsgId, Message };

  bool take_priority() {
    const Priority priority = priority_at(rest_.begin());
    if (priority.bytes == 0 || priority.bytes > rest_.size()) return false;
    out_.cells[Facility] = priority.facility;
    out_.cells[Severity] = priority.severity;
    rest_.remove_prefix(priority.bytes);
    return true;
  }

  bool take_rfc5424_header() {
    std::string_view rest = rest_;
    if (!skip_prefix(rest, "1 ") || !(rest.starts_with("- ") || starts_with_iso_stamp(rest))) {
      return false;
    }
    for (const Cell cell : {Time, Host, App, Pid, MsgId}) {
      if (skip_prefix(rest, "- ") || rest.empty()) continue;
      if (const std::string_view word = take_word(rest); word != "-") out_.cells[cell] = word;
    }
    rest_ = rest;
    out_.is_rfc5424 = true;
    if (rest_ == "-" || rest_.starts_with("- ")) {
      rest_.remove_prefix(1);
    } else {
      while (take_block()) {
      }
    }
    skip_blanks(rest_);
    return true;
  }

  /// `[id name="value" ...]`. One that is broken or cut stays, as the start of the message.
  bool take_block() {
    std::string_view rest = rest_;
    if (!skip_prefix(rest, "[")) return false;
    const std::size_t kept = out_.parameters.size();
    const std::string_view id = rest.substr(0, length_until<' ', ']'>(rest));
    rest.remove_prefix(id.size());
    while (id.size() <= kMostIdBytes && take_parameter(rest, id)) {
    }
    if (!skip_prefix(rest, "]")) {
      out_.parameters.resize(kept);
      return false;
    }
    rest_ = rest;
    return true;
  }

  bool take_parameter(std::string_view& block, std::string_view id) {
    skip_blanks(block);
    std::string_view rest = block;
    const std::string_view name = rest.substr(0, length_until<'=', ' ', ']'>(rest));
    rest.remove_prefix(name.size());
    if (name.empty() || !skip_prefix(rest, "=\"")) return false;
    const std::size_t size = length_until_quote(rest);
    if (size == rest.size()) return false;
    if (out_.parameters.size() < max_parameters_) {
      out_.parameters.push_back({id, name, rest.substr(0, size)});
    }
    block = rest.substr(size + 1);
    return true;
  }

  /// With no stamp there is no header, and all is message.
  bool take_rfc3164_header() {
    skip_blanks(rest_);
    const SyslogStamp stamp = take_syslog_stamp(rest_);
    if (stamp.text.empty()) return false;
    out_.cells[Time] = stamp.text;
    out_.cells[Host] = stamp.origin;
    if (take_tag() || !stamp.origin.empty() || !take_host()) return true;
    take_selector();
    take_tag();
    return true;
  }

  /// "daemon.info", which BusyBox writes to its file in place of a `<PRI>`.
  void take_selector() {
    if (!out_.cells[Facility].empty()) return;
    std::string_view rest = rest_;
    std::string_view word = take_word(rest);
    const std::size_t point = length_until<'.'>(word);
    if (point == word.size()) return;
    const auto* facility = std::ranges::find(kFacilities, take_delimited(word, point));
    const auto* severity = std::ranges::find(kSeverities, word == "warn" ? "warning" : word);
    if (facility == kFacilities.end() || severity == kSeverities.end()) return;
    out_.cells[Facility] = *facility;
    out_.cells[Severity] = *severity;
    rest_ = rest;
  }

  /// Syslog daemons spell UTC as +00:00. After a Z, "Starting" is an application's first word,
  /// unless a process follows it.
  bool starts_sentence(std::string_view word, std::string_view rest) const {
    return out_.cells[Time].ends_with('Z') && is_capital(word.front()) &&
           std::ranges::all_of(word, is_letter) && !take_word(rest).ends_with("]:");
  }

  bool take_host() {
    if (!out_.cells[Facility].empty() && skip_prefix(rest_, "- ")) return true;
    std::string_view rest = rest_;
    const std::string_view word = take_word(rest);
    if (!is_host(word) || starts_sentence(word, rest)) return false;
    out_.cells[Host] = word;
    rest_ = rest;
    skip_prefix(rest_, ": ");  // As Cisco's firewalls write.
    return true;
  }

  /// "app:" or "app[pid]:", or as much of that as was not cut off.
  bool take_tag() {
    std::string_view rest = rest_;
    std::string_view app = rest.substr(0, length_until<' ', '[', '{', '"', '='>(rest));
    if (app.empty() || app.starts_with("@cee:") || is_security_event(app)) return false;
    if (!out_.cells[Host].empty() && is_capital(app.front())) {
      app = rest.substr(0, std::max(app.size(), spaced_name_length(rest)));
    }
    rest.remove_prefix(app.size());
    if (skip_prefix(rest, "[")) {
      const std::string_view pid = rest.substr(0, length_until<']', ' '>(rest));
      rest.remove_prefix(pid.size());
      if (skip_prefix(rest, "]") && !pid.empty()) out_.cells[Pid] = pid;
      skip_prefix(rest, ":");
    } else if (app.size() > 1 && app.ends_with(':')) {
      app.remove_suffix(1);
    } else if (app.size() != kCutTagBytes || out_.cells[Host].empty() || !rest.starts_with(' ')) {
      return false;
    }
    out_.cells[App] = app;
    rest_ = rest;
    skip_blanks(rest_);
    return true;
  }

  /// Many logs start with a stamp. What follows it must be what only a syslog daemon writes.
  bool is_convincing() const {
    const bool has_tag = !out_.cells[App].empty() && !is_level(out_.cells[App]);
    if (out_.cells[Host].empty()) {
      return has_tag && (!is_digit(out_.cells[Time].front()) || !out_.cells[Pid].empty());
    }
    return has_tag || !out_.cells[Facility].empty() || is_security_event(rest_) ||
           rest_.starts_with("last message repeated") || rest_ == "-- MARK --";
  }

  std::string_view rest_;
  std::size_t max_parameters_;
  Syslog& out_;
};

}  // namespace

bool parse_syslog(std::string_view line, bool is_expected, std::size_t max_parameters,
                  Syslog& out) {
  out.cells = {};
  out.is_rfc5424 = false;
  out.parameters.clear();
  skip_blanks(line);
  return SyslogReader(line, max_parameters, out).read(is_expected);
}

}  // namespace weir::proto
