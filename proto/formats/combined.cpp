#include "proto/formats/combined.hpp"

#include <algorithm>
#include <utility>

#include "core/base/text.hpp"
#include "proto/formats/words.hpp"

namespace weir::proto {
namespace {

/// Whether the quote there opens a quotation that the server did not escape, as in `a "b" c`.
bool opens_quotation(std::string_view text, std::size_t at) {
  return at > 0 && at + 1 < text.size() && !is_blank(text[at + 1]) && text[at + 1] != '"' &&
         (text[at - 1] == ' ' || text[at - 1] == '=' || text[at - 1] == '(');
}

/// A field that lacks its closing quote runs to the end of the line.
[[gnu::always_inline]] inline std::string_view take_quoted(std::string_view& text) {
  if (!skip_prefix(text, "\"")) return {};
  const auto quote_after = [&](std::size_t at) {
    return at + 1 + length_until_quote(text.substr(at + 1));
  };
  std::size_t end = length_until_quote(text);
  while (opens_quotation(text, end)) {
    end = quote_after(end);
    if (end + 1 >= text.size() || text.substr(end).starts_with("\" \"")) break;
    end = quote_after(end);
  }
  return take_delimited(text, end);
}

bool is_ipv4(std::string_view word) {
  return std::ranges::count(word, '.') == 3 &&
         std::ranges::all_of(word, [](char c) { return c == '.' || is_digit(c); });
}

/// "ip ident user". The user may have spaces, the server's name may come first, and a proxy may
/// have listed more addresses after the client's.
bool read_client(std::string_view text, std::string_view& ip, std::string_view& user) {
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  ip = take_word(text);
  if (ip.ends_with(',') && !text.starts_with("- ")) {
    ip.remove_suffix(1);
    while (take_word(text).ends_with(',')) {
    }
    if (!text.starts_with("- ")) return false;
  } else if (const std::size_t comma = length_until<','>(ip); comma + 1 < ip.size()) {
    ip = ip.substr(0, comma);
  }
  std::string_view ident = take_word(text);
  if (ident != "-" && text.starts_with("- ") &&
      (ip.find(':') != std::string_view::npos || (is_ipv4(ident) && !is_ipv4(ip)))) {
    ip = std::exchange(ident, take_word(text));
  }
  // The user is the last of these fields, however many the server has put before it.
  user = ident == "-" && text.ends_with(" -") ? "-" : text;
  return !user.empty() && (ident == "-" || user.find(' ') == std::string_view::npos);
}

/// The stamp is in the brackets that the request follows. A user or an address may have others.
bool take_client_and_time(std::string_view& line, std::string_view& client,
                          std::string_view& time) {
  const char* first = line.begin();
  while (!line.empty()) {
    client = {first, take_delimited(line, length_until<'['>(line)).end()};
    time = take_delimited(line, length_until<']'>(line));
    if (line.starts_with('"')) return !time.empty() && is_digit(time.front());
  }
  return false;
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

/// The protocol and version at the end of a request, which are then removed.
std::string_view take_protocol(std::string_view& request) {
  const std::string_view word = request.substr(request.rfind(' ') + 1);
  if (!word.starts_with("HTTP/") && !word.starts_with("RTSP/") && !word.starts_with("SIP/")) {
    return "-";
  }
  request.remove_suffix(word.size());
  while (request.ends_with(' ')) request.remove_suffix(1);
  return word;
}

}  // namespace

bool parse_combined(std::string_view line, CombinedCells& cells) {
  auto& [ip, user, time, method, path, query, protocol, status, bytes, referer, agent] = cells;
  line = trim(line);
  std::string_view client;
  std::string_view request;
  if (!take_client_and_time(line, client, time) || !read_client(client, ip, user) ||
      !take_request(line, request, status)) {
    return false;
  }
  // The line was cut within the status, and 40 is not the status that it had.
  if (line.empty() && status.size() < 3) status = "-";
  bytes = line.empty() ? "-" : take_word(line);
  if (!is_count(bytes)) return false;
  referer = take_quoted(line);
  agent = take_quoted(line);

  // "METHOD target PROTOCOL", or whatever else a client sent in its place.
  const std::size_t space = length_until<' ', '\\'>(request);
  method = request.substr(space).starts_with(' ') ? take_delimited(request, space) : "-";
  protocol = take_protocol(request);
  const std::size_t mark = length_until<'?'>(request);
  path = request.empty() ? "-" : request.substr(0, mark);
  query = mark == request.size() ? "-" : request.substr(mark + 1);
  return true;
}

}  // namespace weir::proto
