#include "core/genetic/genome.h"

#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "format/number.h"

namespace genepool {
namespace {

template <typename Options>
int BitsIn(const Options& options, const Variable& variable) {
  const auto found = options.bits_by_variable().find(variable.name);
  return found == options.bits_by_variable().end() ? options.bits() : found->second;
}

// 0 if the variable is not coded in bits.
int BitsOf(const v1::Encoding& encoding, const Variable& variable) {
  if (variable.axis.kind() == GeneKind::kBoolean) return 1;
  if (!IsNumber(variable) || encoding.has_real()) return 0;
  if (encoding.has_messy()) return BitsIn(encoding.messy(), variable);
  return BitsIn(encoding.has_gray() ? encoding.gray() : encoding.binary(), variable);
}

}  // namespace

bool CodedByLevel(const Axis& axis) { return axis.levels() > 0 && !axis.log(); }

bool IsNumber(const Variable& variable) { return variable.axis.kind() <= GeneKind::kOrdered; }

void BitStrings::Resize(int rows) {
  bits.Resize(rows);
  positions.Resize(rows);
}

void BitStrings::Set(int row, const BitStrings& from, int member) {
  bits.SetRow(row, from.bits[member]);
  positions.SetRow(row, from.positions[member]);
}

Genome::Genome(const Space& space, const v1::Encoding& encoding)
    : space_(space),
      gray_(encoding.has_gray()),
      messy_(encoding.has_messy()),
      fill_(encoding.messy().fill() != 0) {
  const int numbers = space.CountGenes(GeneKind::kReal) + space.CountGenes(GeneKind::kOrdered);
  const int ordered = space.CountGenes(GeneKind::kPermutation);
  numbers_ = encoding.has_real() ? Stretch{0, numbers} : Stretch{numbers, 0};
  categoricals_ = {numbers, space.CountGenes(GeneKind::kCategorical)};
  permutations_ = {space.genes() - ordered, ordered};

  for (const Variable& variable : space.variables()) {
    const int width = BitsOf(encoding, variable);
    for (int gene = variable.first_gene; gene < variable.first_gene + variable.genes(); ++gene) {
      if (width > 0) {
        fields_.push_back({.gene = gene, .first_bit = coding_bits_, .width = width});
        coding_bits_ += width;
      } else if (variable.axis.levels() > 0 && gene < permutations_.first) {
        discrete_genes_.push_back(gene);
      }
    }
  }
  stored_bits_ = messy_
                     ? static_cast<int>(std::lrint(coding_bits_ * encoding.messy().length_factor()))
                     : coding_bits_;
  expressed_.resize(WordsFor(coding_bits_));
}

Families Genome::families() const {
  return (numbers_.size > 0 ? kNumbers : 0) | (categoricals_.size > 0 ? kCategoricals : 0) |
         (bits() > 0 ? kBits : 0) | (permutations_.size > 0 ? kPermutations : 0);
}

BitStrings Genome::EmptyStrings() const {
  return {.bits = {0, WordsFor(bits())}, .positions = {0, messy_ ? bits() : 0}};
}

void Genome::Encode(Random& random, const Chromosome& chromosome) {
  std::ranges::fill(chromosome.bits, 0);
  const Bits code = messy_ ? Bits(expressed_) : chromosome.bits;
  for (const Field& field : fields_) {
    WriteField(code, field.first_bit, field.width, CodeOf(field, chromosome.genes[field.gene]));
  }
  if (messy_) {
    const std::span deciding = chromosome.positions.first(coding_bits_);
    std::iota(deciding.begin(), deciding.end(), 0);
    random.Shuffle(deciding);
    for (int pair = 0; pair < stored_bits_; ++pair) {
      const bool spare = pair >= coding_bits_;
      if (spare) chromosome.positions[pair] = random.Below(coding_bits_);
      SetBit(chromosome.bits, pair, spare ? random.Chance(0.5) : GetBit(code, deciding[pair]));
    }
  }
  Express(chromosome);
}

void Genome::Express(const Chromosome& chromosome) {
  if (messy_) ExpressMessy(chromosome.positions, chromosome.bits, fill_, expressed_);
  const ConstBits code = messy_ ? Bits(expressed_) : chromosome.bits;
  for (const Field& field : fields_) {
    chromosome.genes[field.gene] = GeneOf(field, ReadField(code, field.first_bit, field.width));
  }
  for (const int gene : discrete_genes_) {
    chromosome.genes[gene] = space_.axis(gene).Snap(chromosome.genes[gene]);
  }
}

uint64_t Genome::CodeOf(const Field& field, double gene) const {
  const Axis& axis = space_.axis(field.gene);
  const uint64_t v = CodedByLevel(axis)
                         ? QuantizeField(axis.Snap(gene), field.width, 0, axis.upper() - 0.5)
                         : QuantizeField(gene, field.width, axis.lower(), axis.upper());
  return gray_ ? ToGray(v) : v;
}

double Genome::GeneOf(const Field& field, uint64_t code) const {
  const Axis& axis = space_.axis(field.gene);
  if (axis.kind() == GeneKind::kBoolean) return static_cast<double>(code);
  const uint64_t v = gray_ ? FromGray(code) : code;
  return axis.Snap(CodedByLevel(axis) ? ScaleField(v, field.width, 0, axis.upper() - 0.5)
                                      : ScaleField(v, field.width, axis.lower(), axis.upper()));
}

std::string Genome::Describe(ConstRow genes, const BitStrings& strings, int member) const {
  const ConstBits bits = strings.bits[member];
  std::string text;
  for (int pair = 0; messy_ && pair < stored_bits_; ++pair) {
    absl::StrAppend(&text, "(", strings.positions[member][pair] + 1, ",", GetBit(bits, pair), ")");
  }
  auto field = fields_.begin();
  for (const Variable& variable : space_.variables()) {
    for (int gene = variable.first_gene; gene < variable.first_gene + variable.genes(); ++gene) {
      const bool coded = field != fields_.end() && field->gene == gene;
      std::string word = coded ? "" : FormatNumber(genes[gene]);
      for (int i = 0; coded && !messy_ && i < field->width; ++i) {
        word += GetBit(bits, field->first_bit + i) ? '1' : '0';
      }
      if (coded) ++field;
      // A vector of booleans is one word.
      const bool joined = variable.axis.kind() == GeneKind::kBoolean && gene > variable.first_gene;
      absl::StrAppend(&text, text.empty() || word.empty() || joined ? "" : " ", word);
    }
  }
  return text;
}

void Genome::Persist(int members, BitStrings& strings, Checkpoint& checkpoint) const {
  checkpoint.Field("chromosomes.bits", strings.bits);
  checkpoint.Field("chromosomes.positions", strings.positions);
  checkpoint.Require(strings.bits.rows() == members && strings.positions.rows() == members);
  checkpoint.Require(std::ranges::all_of(strings.positions.cells(), [&](int32_t position) {
    return position >= 0 && position < coding_bits_;
  }));
}

}  // namespace genepool
