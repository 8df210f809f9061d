"""Rendering and publishing. Later stages go first, so that reports come one by one."""


rule figures:
    """Draw the figures as SVG."""
    input:
        work.inputs,
        work.fitted,
    output:
        directory(work.figures),
    log:
        work.log("figures"),
    params:
        fingerprint=fingerprint("figures"),
    threads: 1
    priority: 2
    resources:
        mem_mb=growing(500, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("figures")


rule html:
    """Render the report as one HTML file."""
    input:
        work.look,
        work.inputs,
        work.checked,
        work.fitted,
        work.figures,
    output:
        work.html,
        work.provenance,
        directory(work.styles),
    log:
        work.log("html"),
    params:
        fingerprint=fingerprint("html"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(500, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("html")


rule pdf:
    """Print the HTML report, and attach its sources."""
    input:
        work.inputs,
        work.checked,
        work.html,
        work.provenance,
    output:
        work.pdf,
        work.pdf_warnings,
    log:
        work.log("pdf"),
    params:
        fingerprint=fingerprint("pdf"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(1000, 4),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("pdf")


rule docx:
    """Write the Word copy, if it is asked for."""
    input:
        work.checked,
        work.fitted,
        work.figures,
        work.provenance,
    output:
        work.copies["docx"],
    log:
        work.log("docx"),
    params:
        fingerprint=fingerprint("docx"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(1000, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        copy_stage("docx")


rule xlsx:
    """Write the Excel workbook, if it is asked for."""
    input:
        work.checked,
        work.fitted,
        work.provenance,
    output:
        work.copies["xlsx"],
    log:
        work.log("xlsx"),
    params:
        fingerprint=fingerprint("xlsx"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(500, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        copy_stage("xlsx")


rule publish:
    """Write the manifest, and put the finished files in the report folder."""
    input:
        work.inputs,
        work.checked,
        work.figures,
        work.styles,
        work.provenance,
        work.documents,
        copies,
    output:
        work.receipt,
    log:
        work.log("publish"),
    params:
        fingerprint=fingerprint("publish"),
    threads: 1
    priority: 4
    resources:
        mem_mb=growing(200),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("publish")


rule index:
    """List the reports of several studies."""
    localrule: True
    input:
        receipts,
    output:
        request.state / INDEX_RECEIPT,
    log:
        request.state / INDEX_LOG,
    params:
        fingerprint=lambda wildcards: request.run().index,
    threads: 1
    resources:
        mem_mb=lambda wildcards: 500 + 2 * len(receipts(wildcards)),
        runtime=10,
    shell:
        request.command("index")
