#include "core/base/stamp_reader.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <utility>

#include "core/base/text.hpp"

namespace weir {
namespace {

constexpr std::array<std::string_view, 12> kMonthNames = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> kDayNames = {
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};

struct ZoneLetters {
  std::string_view letters;
  int hours;
};

/// Only those with one meaning in practice.
constexpr std::array<ZoneLetters, 31> kZoneLetters = {{
    {"z", 0},     {"utc", 0},   {"gmt", 0},   {"ut", 0},    {"wet", 0},  {"west", 1}, {"cet", 1},
    {"cest", 2},  {"eet", 2},   {"eest", 3},  {"msk", 3},   {"jst", 9},  {"kst", 9},  {"aest", 10},
    {"aedt", 11}, {"est", -5},  {"edt", -4},  {"cdt", -5},  {"mst", -7}, {"mdt", -6}, {"pst", -8},
    {"pdt", -7},  {"akst", -9}, {"akdt", -8}, {"hst", -10}, {"sast", 2}, {"sgt", 8},  {"hkt", 8},
    {"awst", 8},  {"nzst", 12}, {"nzdt", 13},
}};

/// Reads a stamp from the left. A failed step spoils the whole read, so it is checked once.
class StampReader {
 public:
  explicit StampReader(std::string_view text) : rest_(text) {}

  std::optional<Stamp> read() {
    if (name_among(kDayNames) > 0) skip_separator("., ");
    digits_ahead() > 0 ? read_date_from_number() : read_date_from_month();
    if (!rest_.empty() || !stamp_.year) {
      require(is_packed_ || skip_word(" at ") || skip_word(" @ ") || skip_separator("Tt:_-, "));
      read_time_of_day();
      read_trailer();
    }
    return sound_ && rest_.empty() ? std::optional(stamp_) : std::nullopt;
  }

 private:
  void read_date_from_number() {
    const std::size_t digits = digits_ahead();
    is_packed_ = digits == 14 && rest_.find_first_of("Z+-") != std::string_view::npos;
    if (is_packed_ || (digits == 8 && rest_.size() > digits)) {  // 20240203T040506, 20240203040506Z
      stamp_ = {.year = number(4, 9999), .month = number(2, 12), .day = number(2, 31)};
    } else if (digits == 4 && rest_.find(' ') == 4 && rest_.find(':') == 7) {  // klog's 0203 04:05
      stamp_ = {.month = number(2, 12), .day = number(2, 31)};
    } else if (digits == 4) {  // 2024-02-03, 2024/2/3, 2024 Feb 3
      stamp_.year = number(4, 9999);
      require(skip_any("-/. "));
      stamp_.month = digits_ahead() > 0 ? short_number(12) : name_among(kMonthNames);
      require(skip_separator("-/. "));
      stamp_.day = short_number(31);
    } else {
      read_date_from_day();
    }
  }

  /// 03/Feb/2024, 3 Feb 2024, 03.02.2024, and 13/02/2024 or 02/13/2024.
  void read_date_from_day() {
    stamp_.day = short_number(31);
    const bool is_dotted = rest_.starts_with('.');
    require(skip_separator("-/. "));
    if (digits_ahead() == 0) {
      stamp_.month = name_among(kMonthNames);
    } else {
      stamp_.month = short_number(31);
      stamp_.is_ambiguous =
          !is_dotted && stamp_.day != stamp_.month && std::max(stamp_.day, stamp_.month) <= 12;
      if (!is_dotted && stamp_.month > 12) std::swap(stamp_.day, stamp_.month);
    }
    read_year_after("-/., ");
  }

  /// Feb  3, February 3, 2024, and February 3rd 2024.
  void read_date_from_month() {
    stamp_.month = name_among(kMonthNames);
    require(skip_separator("-/. "));
    stamp_.day = short_number(31);
    for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
      if (skip_word(ending)) break;
    }
    read_year_after("-/, ");
  }

  void read_year_after(std::string_view separators) {
    const std::string_view before = rest_;
    if (!stamp_.year && skip_separator(separators) && digits_ahead() == 4) {
      stamp_.year = number(4, 9999);
    } else {
      rest_ = before;
    }
  }

  /// "10:05", "10:05:03" or "10:05:03.25", with or without the colons, or with AM or PM. File names
  /// and databases have "10-05-03" and "10.05.03".
  void read_time_of_day() {
    int hour = digits_ahead() == 1 ? number(1, 9) : number(2, 23);
    const bool is_repeated = rest_.size() > 3 && rest_[0] == rest_[3];
    const std::string_view mark =
        is_repeated && rest_.find_first_of(".-") == 0 ? rest_.substr(0, 1) : ":";
    skip_any(mark);
    Duration time = std::chrono::minutes(number(2, 59));
    const bool has_seconds = skip_any(mark) || digits_ahead() > 0;
    if (has_seconds) time += std::chrono::seconds(number(2, 60));
    if (has_seconds && skip_any(".,:")) {
      require(digits_ahead() > 0);
      for (int worth_ms = 100; !rest_.empty() && is_digit(rest_.front()); worth_ms /= 10) {
        time += Duration(number(1, 9) * worth_ms);
      }
    }
    if (rest_.size() > 1) {
      skip_word("\u202f");  // The narrow space that Java puts here.
      skip_any(" ");
      const bool is_afternoon = skip_word("pm");
      if (is_afternoon || skip_word("am")) {
        require(hour >= 1 && hour <= 12);
        hour = hour % 12 + (is_afternoon ? 12 : 0);
      }
    }
    stamp_.time_of_day = time + std::chrono::hours(hour);
  }

  /// A zone and a year, as in "CET 2024", "GMT+0100 (CET)" or "+0100 CET m=+0.1".
  void read_trailer() {
    skip_any(" ");
    read_zone_letters();
    if (stamp_.offset.value_or(Duration()) == Duration() && rest_.find_first_of("+-") == 0) {
      read_offset();
    }
    if (!stamp_.year && digits_ahead() == 4) {
      stamp_.year = number(4, 9999);
    } else {
      read_year_after(" ");
    }
    const bool is_remark = rest_.starts_with(" (") || rest_.starts_with('[');
    if (stamp_.offset && is_remark) rest_ = {};
  }

  void read_zone_letters() {
    const std::string_view word = letters_ahead();
    if (word.empty()) return;
    const auto* known = std::ranges::find_if(kZoneLetters, [&](const ZoneLetters& zone) {
      return equal_ignoring_case(zone.letters, word);
    });
    if (known != kZoneLetters.end()) {
      stamp_.offset = std::chrono::hours(known->hours);
    } else {
      require(word.size() >= 3 && word.size() <= 5 && word.ends_with('T'));
      stamp_.has_vague_zone = true;
    }
    rest_.remove_prefix(word.size());
  }

  void read_offset() {
    const int sign = rest_.starts_with('-') ? -1 : 1;
    rest_.remove_prefix(1);
    Duration offset = std::chrono::hours(digits_ahead() == 1 ? number(1, 9) : number(2, 23));
    if (skip_any(":") || digits_ahead() > 0) offset += std::chrono::minutes(number(2, 59));
    stamp_.offset = sign * offset;
    // Go repeats the zone by its name, and may add its monotonic clock.
    if (rest_.size() > 1 && rest_[0] == ' ' && !is_digit(rest_[1]) && rest_[1] != '(') {
      rest_.remove_prefix(1);
      const bool is_number = skip_any("+-");
      rest_.remove_prefix(is_number ? digits_ahead() : letters_ahead().size());
      if (rest_.starts_with(" m=")) rest_ = {};
    }
  }

  /// Which of the names stands here, counting from 1, whole or cut to three letters or more.
  int name_among(std::span<const std::string_view> names) {
    const std::string_view word = letters_ahead();
    for (std::size_t i = 0; word.size() >= 3 && i < names.size(); ++i) {
      if (!equal_ignoring_case(names[i].substr(0, word.size()), word)) continue;
      rest_.remove_prefix(word.size());
      return static_cast<int>(i) + 1;
    }
    return 0;
  }

  int number(std::size_t digits, int largest) {
    int value = 0;
    for (; digits > 0 && !rest_.empty() && is_digit(rest_.front()); --digits) {
      value = value * 10 + (rest_.front() - '0');
      rest_.remove_prefix(1);
    }
    require(digits == 0 && value <= largest);
    return value;
  }
  int short_number(int largest) { return number(digits_ahead() == 1 ? 1 : 2, largest); }

  std::size_t digits_ahead() const {
    return std::ranges::find_if_not(rest_, is_digit) - rest_.begin();
  }
  std::string_view letters_ahead() const {
    return {rest_.begin(), std::ranges::find_if_not(rest_, is_letter)};
  }

  bool skip_any(std::string_view choices) {
    const bool found = !rest_.empty() && std::ranges::count(choices, rest_.front()) > 0;
    if (found) rest_.remove_prefix(1);
    return found;
  }
  bool skip_separator(std::string_view choices) {
    const bool found = skip_any(choices);
    while (found && skip_any(" ")) {
    }
    return found;
  }
  bool skip_word(std::string_view word) {
    const bool found = equal_ignoring_case(rest_.substr(0, word.size()), word);
    if (found) rest_.remove_prefix(word.size());
    return found;
  }
  void require(bool sound) { sound_ = sound_ && sound; }

  std::string_view rest_;
  Stamp stamp_;
  /// Nothing parts the date from the time.
  bool is_packed_ = false;
  bool sound_ = true;
};

}  // namespace

std::optional<Stamp> read_stamp(std::string_view text) {
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  return StampReader(text).read();
}

std::optional<Stamp> read_packed_stamp(std::int64_t number) {
  if (!may_be_packed_stamp(number)) return std::nullopt;
  std::string text = std::to_string(number);
  text.resize(std::string_view("20240203040506789").size(), '0');
  return read_stamp(text.insert(14, ".").insert(8, "T"));
}

}  // namespace weir
