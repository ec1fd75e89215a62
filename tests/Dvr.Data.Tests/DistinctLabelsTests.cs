using Dvr.Cells;

namespace Dvr.Tests;

public sealed class DistinctLabelsTests
{
    [Fact]
    public void Labels_are_numbered_as_a_list_without_repeats_would_number_them()
    {
        string[] spellings = ["0", "-0", "1", "1.0", "01", "a", "A", "b", "2", "3", "4", "5", "6", "7", "007"];
        var labels = Array.ConvertAll(new Random(1).GetItems(spellings, 300), Label.Of);
        var withoutRepeats = labels.Distinct().ToList();
        var distinct = new DistinctLabels();

        var numbers = Array.ConvertAll(labels, distinct.NumberOf);

        Assert.Equal(spellings.Length - 2, withoutRepeats.Count);
        Assert.Equal(labels.Select(label => withoutRepeats.IndexOf(label)), numbers);
    }
}
