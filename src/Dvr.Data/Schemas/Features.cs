using System.Runtime.CompilerServices;

namespace Dvr.Schemas;

/// <summary>The dictionary that gives each feature its slot in θ.</summary>
internal abstract class Features : IPackable<Features>
{
    public abstract int Count { get; }

    public abstract IEnumerable<string> Names { get; }

    public static Features Unpack(Unpacker from) => from.Flag() ? new TableFeatures(from.List<Column>(), from.Flag()) : new IndexedFeatures(from.Array<long>());

    public abstract void Pack(Packer to);
}

/// <summary>Numbered features. An index keeps the meaning that it has in the files, whether they count from 0 or from 1.</summary>
internal sealed class IndexedFeatures : Features
{
    /// <summary>Each index's slot, where the indices are dense enough for a table.</summary>
    private readonly int[] _slots = [];

    /// <param name="keys">The indices in use, ascending.</param>
    public IndexedFeatures(long[] keys)
    {
        Keys = keys;
        for (var slot = 0; slot < keys.Length; slot++)
        {
            if (keys[slot] < 0 || (slot > 0 && keys[slot] <= keys[slot - 1]))
            {
                throw new InvalidDataException("the feature indices are not ascending");
            }
        }

        if (keys is [.., var largest] && largest < (1 << 20) + (8L * keys.Length))
        {
            _slots = new int[largest + 1];
            Array.Fill(_slots, -1);
            for (var slot = 0; slot < keys.Length; slot++)
            {
                _slots[keys[slot]] = slot;
            }
        }
    }

    public long[] Keys { get; }

    public int IndexBase => Keys is [0, ..] ? 0 : 1;

    public override int Count => Keys.Length;

    public override IEnumerable<string> Names => Keys.Select(key => Invariant($"{key}"));

    /// <summary>Negative for an index that is not in use.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Slot(long key) => (ulong)key < (ulong)_slots.Length ? _slots[key] : Array.BinarySearch(Keys, key);

    public override void Pack(Packer to) => to.Flag(false).Array(Keys);
}

/// <summary>The features of a table: one for a numeric column, and one for each value of a text column.</summary>
/// <param name="columns">All columns of the first file, in its order, with those that give no feature.</param>
/// <param name="hasHeader">Whether their names are the file's own.</param>
internal sealed class TableFeatures(List<Column> columns, bool hasHeader) : Features
{
    public List<Column> Columns => columns;

    public bool HasHeader => hasHeader;

    public override int Count { get; } = columns.Sum(column => column.Width);

    /// <summary>The columns that give features, each with its first slot.</summary>
    public IEnumerable<(Column Column, int Slot)> Inputs
    {
        get
        {
            var slot = 0;
            foreach (var column in columns.Where(column => column.Width > 0))
            {
                yield return (column, slot);
                slot += column.Width;
            }
        }
    }

    public override IEnumerable<string> Names => Inputs.SelectMany(input => input.Column.Role == ColumnRole.Number
        ? [input.Column.Name]
        : input.Column.Categories.Select(category => $"{input.Column.Name} = {(category.Length == 0 ? "(missing)" : category)}"));

    public override void Pack(Packer to) => to.Flag(true).List(columns).Flag(hasHeader);
}
