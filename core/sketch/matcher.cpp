#include "core/sketch/matcher.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/base/error.hpp"
#include "core/base/hash.hpp"
#include "core/sketch/footprint.hpp"
#include "core/sketch/words.hpp"

namespace weir::sketch {
namespace {

template <typename T>
void sort_unique(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::ranges::unique(items).begin(), items.end());
}

std::uint32_t number(std::size_t size) { return static_cast<std::uint32_t>(size); }

}  // namespace

bool Matcher::accepts(std::string_view keywords) {
  std::vector<std::uint64_t> hashes;
  hash_words(keywords, hashes);
  return !hashes.empty();
}

bool Matcher::add(std::string_view id, std::string_view keywords) {
  std::vector<std::uint64_t> hashes;
  hash_words(keywords, hashes);
  if (hashes.empty()) return false;
  sort_unique(hashes);
  subscribe(id, hashes);
  return true;
}

void Matcher::subscribe(std::string_view id, std::span<const std::uint64_t> hashes) {
  if (keywords_.size() + hashes.size() >= UINT32_MAX) {
    throw Error(ErrorCode::Limit, "the matcher cannot hold any more keywords");
  }
  for (const std::uint64_t hash : hashes) {
    const auto [found, is_new] = word_numbers_.try_emplace(hash, number(words_.size()));
    if (is_new) words_.push_back({hash});
    ++words_[found->second].uses;
    keywords_.push_back(found->second);
  }
  subscriptions_.push_back({number_id(id), number(keywords_.size())});
  // Early choices of the rarest word were made on little evidence.
  if (std::has_single_bit(size())) {
    reindex();
  } else {
    index(number(size() - 1));
  }
}

std::uint32_t Matcher::number_id(std::string_view id) {
  for (std::uint64_t hash = hash_bytes(id, 0);; ++hash) {
    const auto [found, is_new] = id_numbers_.try_emplace(hash, number(id_ends_.size()));
    if (is_new) {
      id_bytes_.insert(id_bytes_.end(), id.begin(), id.end());
      id_ends_.push_back(id_bytes_.size());
    }
    if (id_text(found->second) == id) return found->second;
  }
}

std::string_view Matcher::id_text(std::uint32_t id) const {
  const std::size_t begin = id == 0 ? 0 : id_ends_[id - 1];
  return {id_bytes_.data() + begin, id_ends_[id] - begin};
}

std::span<const std::uint32_t> Matcher::keywords_of(std::uint32_t subscription) const {
  const std::size_t begin = subscription == 0 ? 0 : subscriptions_[subscription - 1].keywords_end;
  return std::span(keywords_).subspan(begin, subscriptions_[subscription].keywords_end - begin);
}

void Matcher::index(std::uint32_t subscription) {
  const std::span keywords = keywords_of(subscription);
  const auto uses = [this](std::uint32_t word) { return words_[word].uses; };
  const std::uint32_t rarest = std::ranges::min(keywords, {}, uses);
  const std::uint32_t second = std::ranges::min(
      keywords, {}, [&](std::uint32_t word) { return word == rarest ? UINT32_MAX : uses(word); });
  std::vector<Posting>& postings = words_[rarest].postings;
  posting_bytes_ -= heap_bytes(postings);
  postings.push_back({subscription, second});
  posting_bytes_ += heap_bytes(postings);
}

void Matcher::reindex() {
  for (Word& word : words_) word.postings = std::vector<Posting>();
  posting_bytes_ = 0;
  for (std::uint32_t subscription = 0; subscription < size(); ++subscription) index(subscription);
}

std::span<const std::string_view> Matcher::match(std::string_view text, Scratch& scratch) const {
  std::vector<bool>& present = scratch.present_;
  if (present.size() < words_.size()) present.resize(words_.size());
  const auto is_present = [&present](std::uint32_t word) -> bool { return present[word]; };

  hash_words(text, scratch.hashes_);
  scratch.words_.clear();
  for (const std::uint64_t hash : scratch.hashes_) {
    const auto found = word_numbers_.find(hash);
    if (found == word_numbers_.end() || is_present(found->second)) continue;
    present[found->second] = true;
    scratch.words_.push_back(found->second);
  }

  scratch.found_.clear();
  for (const std::uint32_t word : scratch.words_) {
    for (const auto& [subscription, second_word] : words_[word].postings) {
      if (is_present(second_word) && std::ranges::all_of(keywords_of(subscription), is_present)) {
        scratch.found_.push_back(subscriptions_[subscription].id);
      }
    }
  }
  for (const std::uint32_t word : scratch.words_) present[word] = false;

  sort_unique(scratch.found_);
  scratch.ids_.clear();
  for (const std::uint32_t id : scratch.found_) scratch.ids_.push_back(id_text(id));
  return scratch.ids_;
}

std::size_t Matcher::memory() const {
  return heap_bytes(word_numbers_) + heap_bytes(words_) + posting_bytes_ +
         heap_bytes(subscriptions_) + heap_bytes(keywords_) + heap_bytes(id_numbers_) +
         heap_bytes(id_ends_) + heap_bytes(id_bytes_);
}

void Matcher::save(ByteWriter& out) const {
  out.put_size(size());
  for (std::uint32_t subscription = 0; subscription < size(); ++subscription) {
    out.put_text(id_text(subscriptions_[subscription].id));
    out.put_size(keywords_of(subscription).size());
    for (const std::uint32_t word : keywords_of(subscription)) out.put(words_[word].hash);
  }
}

void Matcher::load(ByteReader& in) {
  Matcher loaded;
  std::vector<std::uint64_t> hashes;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string_view id = in.get_text();
    hashes.resize(in.get_count());
    for (std::uint64_t& hash : hashes) hash = in.get<std::uint64_t>();
    ByteReader::require(!hashes.empty() && std::ranges::is_sorted(hashes));
    loaded.subscribe(id, hashes);
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
