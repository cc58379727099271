# Lists the commonest pairs of words in a file. A second argument repeats that on so many threads at once.
use strict;
use warnings;

sub concordance {
    my ($path) = @_;
    my %places;
    open my $file, '<', $path or die "$path: $!";
    while (my $line = <$file>) {
        my @words = split ' ', $line;
        push @{ $places{"$words[$_ - 1] $words[$_]"} }, "$.:$_" for 1 .. $#words;
    }
    my @common = sort { @{ $places{$b} } <=> @{ $places{$a} } or $a cmp $b } keys %places;
    return join '', map { "$_: @{ $places{$_} }\n" } @common[0 .. 19];
}

my ($path, $threads) = @ARGV;
if ($threads) {
    require threads;
    print $_->join for map { threads->create(\&concordance, $path) } 1 .. $threads;
} else {
    print concordance($path);
}
