using Dvr.Cells;

namespace Dvr.Formats;

/// <summary>Columns are matched by name, whatever its letter case and however its accents are written.</summary>
internal static class ColumnKey
{
    public static string Of(string name) => Accents.Compose(name.AsSpan().Trim()).ToString().ToUpperInvariant();
}
