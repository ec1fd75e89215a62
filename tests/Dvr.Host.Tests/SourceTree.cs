using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Dvr.Tests;

/// <summary>One place where the source names a type, or a member of one.</summary>
/// <param name="File">The file, relative to src.</param>
/// <param name="Line">The line.</param>
/// <param name="Type">The full name of the type.</param>
/// <param name="DeclaredIn">The file that declares it, or null if it is not dvr's own.</param>
internal sealed record TypeUse(string File, int Line, string Type, string? DeclaredIn)
{
    public override string ToString() => Invariant($"{File}:{Line} uses {Type}");
}

/// <summary>
/// The product's source, as the compiler understands it. Compiled assemblies would not do: they hide constants, and
/// they do not say which folder a public type is in.
/// </summary>
internal static class SourceTree
{
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using static System.FormattableString;
        """;

    public static List<SyntaxTree> Files { get; } = ParseFiles();

    public static List<TypeUse> Uses { get; } = FindUses();

    /// <summary>The folder of a file, such as Dvr.Math/Graphs.</summary>
    public static string FolderOf(string file) => file[..file.LastIndexOf('/')];

    private static List<SyntaxTree> ParseFiles()
    {
        var root = Path.Combine(RealData.Repository, "src");
        var files = Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(root, path).Replace('\\', '/'));
        var written = files.Where(file => file.Split('/')[1] is not ("bin" or "obj"));
        return
        [
            .. written.Select(file =>
                CSharpSyntaxTree.ParseText(File.ReadAllText(Path.Combine(root, file)), path: file)
            ),
        ];
    }

    private static List<TypeUse> FindUses()
    {
        var assemblies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator);
        var references = assemblies
            .Where(path => !Path.GetFileName(path).StartsWith("Dvr.", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        var options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true);
        var compilation = CSharpCompilation.Create(
            "all",
            [.. Files, CSharpSyntaxTree.ParseText(ImplicitUsings)],
            references,
            options
        );
        return [.. Files.SelectMany(file => FindUses(file, compilation.GetSemanticModel(file)))];
    }

    private static IEnumerable<TypeUse> FindUses(SyntaxTree file, SemanticModel model)
    {
        foreach (var name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
        {
            var symbol = model.GetSymbolInfo(name).Symbol;
            if ((symbol as INamedTypeSymbol ?? symbol?.ContainingType) is { } type)
            {
                var line = name.GetLocation().GetLineSpan().StartLinePosition.Line + 1;
                var declaredIn = type.IsTupleType
                    ? null
                    : type.DeclaringSyntaxReferences.FirstOrDefault()?.SyntaxTree.FilePath;
                yield return new(file.FilePath, line, type.OriginalDefinition.ToDisplayString(), declaredIn);
            }
        }
    }
}
