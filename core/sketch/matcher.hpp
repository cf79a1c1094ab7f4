#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/bytes.hpp"

namespace weir::sketch {

/// Finds the subscriptions whose keywords all occur in a text, ignoring case and punctuation. Each
/// is indexed under its rarest word, so the cost follows the text and its matches. It grows with
/// its subscriptions, so its owner must watch `memory()`. Threads may match at once, each with its
/// own Scratch, while none adds.
class Matcher {
 public:
  /// Working memory for `match`, reusable with any matcher.
  class Scratch {
    friend Matcher;
    std::vector<std::uint64_t> hashes_;
    std::vector<std::uint32_t> words_;
    std::vector<bool> present_;  // By word; all false between calls.
    std::vector<std::uint32_t> found_;
    std::vector<std::string_view> ids_;
  };

  /// Whether `add` would take these keywords: they must hold a word.
  static bool accepts(std::string_view keywords);

  /// `id` is any bytes. An id added again matches by either set of keywords. Returns false, and
  /// adds nothing, unless it `accepts` the keywords. Throws Error at 2^32 keywords in all.
  bool add(std::string_view id, std::string_view keywords);

  /// Each matching id once, in the order they were first added. Valid until the matcher or the
  /// scratch changes.
  std::span<const std::string_view> match(std::string_view text, Scratch& scratch) const;
  /// The subscriptions added.
  std::size_t size() const { return subscriptions_.size(); }
  void for_each_id(auto visit) const {
    for (const Subscription& subscription : subscriptions_) visit(id_text(subscription.id));
  }

  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  // Words, ids and subscriptions are numbered as they come.
  struct Posting {
    std::uint32_t subscription;
    std::uint32_t second_word;  // The next rarest, which rules out most without a cache miss.
  };
  struct Word {
    std::uint64_t hash;
    std::uint32_t uses = 0;
    std::vector<Posting> postings{};
  };
  struct Subscription {
    std::uint32_t id;
    std::uint32_t keywords_end;  // They begin where the previous subscription's end.
  };

  void subscribe(std::string_view id, std::span<const std::uint64_t> hashes);
  std::uint32_t number_id(std::string_view id);
  std::string_view id_text(std::uint32_t id) const;
  std::span<const std::uint32_t> keywords_of(std::uint32_t subscription) const;
  void index(std::uint32_t subscription);
  void reindex();

  boost::unordered_flat_map<std::uint64_t, std::uint32_t> word_numbers_;
  std::vector<Word> words_;
  std::size_t posting_bytes_ = 0;
  std::vector<Subscription> subscriptions_;
  std::vector<std::uint32_t> keywords_;
  boost::unordered_flat_map<std::uint64_t, std::uint32_t> id_numbers_;
  std::vector<std::size_t> id_ends_;
  std::vector<char> id_bytes_;
};

}  // namespace weir::sketch
