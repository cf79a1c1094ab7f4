#include "proto/formats/combined.hpp"

#include <algorithm>
#include <utility>

#include "core/base/text.hpp"
#include "proto/formats/words.hpp"

namespace weir::proto {
namespace {

/// A field that lacks its closing quote runs to the end of the line.
[[gnu::always_inline]] inline std::string_view take_quoted(std::string_view& text) {
  return skip_prefix(text, "\"") ? take_delimited(text, length_until_quote(text))
                                 : std::string_view();
}

/// "ip ident user". The user may have spaces, "host:port" may come first, and a proxy may have
/// listed more addresses after the client's.
bool read_client(std::string_view text, std::string_view& ip, std::string_view& user) {
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  ip = take_word(text);
  if (ip.ends_with(',') && !text.starts_with("- ")) {
    ip.remove_suffix(1);
    while (take_word(text).ends_with(',')) {
    }
    if (!text.starts_with("- ")) return false;
  }
  std::string_view ident = take_word(text);
  if (ident != "-" && ip.find(':') != std::string_view::npos && text.starts_with("- ")) {
    ip = std::exchange(ident, take_word(text));
  }
  user = text;
  return !user.empty() && (ident == "-" || user.find(' ') == std::string_view::npos);
}

bool is_count(std::string_view word) { return word == "-" || std::ranges::all_of(word, is_digit); }

/// Some servers do not escape a quote in the request, so it ends at one that a status follows.
bool take_request(std::string_view& line, std::string_view& request, std::string_view& status) {
  if (!skip_prefix(line, "\"")) return false;
  const char* first = line.begin();
  for (bool is_first = true; !line.empty(); is_first = false) {
    request = {first, take_delimited(line, length_until_quote(line)).end()};
    std::string_view rest = line;
    status = take_delimited(rest, length_until<' ', '\t', '"'>(rest));
    const bool is_word = status.end() == line.end() || *status.end() != '"';
    if (is_word && !status.empty() && is_count(status) && (is_first || status.size() == 3)) {
      line = rest;
      return true;
    }
  }
  return false;
}

/// The HTTP version at the end of a request, which is then removed.
std::string_view take_protocol(std::string_view& request) {
  const std::size_t space = request.rfind(' ');
  if (space == std::string_view::npos || !request.substr(space + 1).starts_with("HTTP/"))
    return "-";
  return std::exchange(request, request.substr(0, space)).substr(space + 1);
}

}  // namespace

bool parse_combined(std::string_view line, CombinedCells& cells) {
  auto& [ip, user, time, method, path, query, protocol, status, bytes, referer, agent] = cells;
  line = trim(line);
  if (!read_client(take_delimited(line, length_until<'['>(line)), ip, user)) return false;
  time = take_delimited(line, length_until<']'>(line));
  std::string_view request;
  if (time.empty() || !is_digit(time.front()) || !take_request(line, request, status)) return false;
  bytes = line.empty() ? "-" : take_word(line);
  if (!is_count(bytes)) return false;
  referer = take_quoted(line);
  agent = take_quoted(line);

  // "METHOD target PROTOCOL", or whatever else a client sent in its place.
  const std::size_t space = length_until<' '>(request);
  method = space == request.size() ? "-" : take_delimited(request, space);
  protocol = take_protocol(request);
  const std::size_t mark = length_until<'?'>(request);
  path = request.empty() ? "-" : request.substr(0, mark);
  query = mark == request.size() ? "-" : request.substr(mark + 1);
  return true;
}

}  // namespace weir::proto
