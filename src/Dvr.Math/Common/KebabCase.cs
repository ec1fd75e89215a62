using System.Text;

namespace Dvr.Common;

/// <summary>Spells a value as users write it in options and read it in results.</summary>
internal static class KebabCase
{
    /// <summary>For example, <c>EdgeAsync</c> becomes <c>edge-async</c>.</summary>
    public static string Of(object value)
    {
        var spelled = new StringBuilder();
        foreach (var letter in $"{value}")
        {
            if (char.IsUpper(letter) && spelled.Length > 0)
            {
                spelled.Append('-');
            }

            spelled.Append(char.ToLowerInvariant(letter));
        }

        return spelled.ToString();
    }
}
