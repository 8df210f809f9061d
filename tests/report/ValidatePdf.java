// java -cp VERAPDF.jar ValidatePdf.java FILE...: prints each rule of PDF/A-3a that a file breaks.

import java.io.FileInputStream;
import org.verapdf.gf.foundry.VeraGreenfieldFoundryProvider;
import org.verapdf.pdfa.Foundries;
import org.verapdf.pdfa.flavours.PDFAFlavour;
import org.verapdf.pdfa.results.TestAssertion;

public class ValidatePdf {
    public static void main(String[] files) throws Exception {
        VeraGreenfieldFoundryProvider.initialise();
        var foundry = Foundries.defaultInstance();
        for (String file : files) {
            try (var parser = foundry.createParser(new FileInputStream(file), PDFAFlavour.PDFA_3_A)) {
                var result = foundry.createValidator(PDFAFlavour.PDFA_3_A, false).validate(parser);
                System.out.println(result.isCompliant() ? "conforms" : "does not conform");
                result.getTestAssertions().stream()
                    .filter(each -> each.getStatus() == TestAssertion.Status.FAILED)
                    .map(each -> file + ": " + each.getRuleId().getClause() + " " + each.getMessage())
                    .distinct()
                    .forEach(System.err::println);
            }
        }
    }
}
