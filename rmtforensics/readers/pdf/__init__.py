"""From a PDF to its pictures. pypdf reads the objects, and PDFium the contents of pages."""
