//! Compiles the named templates of XSLT, and the calls of them.

use foldhash::HashSet;

use super::scope::RulesCompiler;
use super::written::{WrittenElement, XSLT, refusal};
use crate::diagnostic::Error;
use crate::xpath2::{NamedTemplate, TemplateParameter, Term, TermKind};

fn parameters(template: &WrittenElement) -> impl Iterator<Item = &WrittenElement> {
    template.children().filter(|it| it.name_in(XSLT) == "param")
}

impl RulesCompiler<'_> {
    pub fn define_templates(&mut self) -> Result<(), Error> {
        let mut names = HashSet::default();
        for template in self.declarations("template") {
            if template.attribute("match").is_some() {
                return Err(refusal(&template.span, "an <xsl:template> is supported only with a name and no match"));
            }
            let name = template.required("name")?;
            if !names.insert(name.value.trim()) {
                return Err(refusal(&name.span, format!("the template \"{}\" is defined twice", name.value)));
            }
            let mut own = Vec::new();
            for parameter in parameters(template) {
                own.push(TemplateParameter {
                    wanted: self.declared_type(parameter)?,
                    usual: self.variable(parameter)?,
                });
                self.add_local(parameter)?;
            }
            let body = self.constructor(template, "param")?;
            let body = self.converted(template, body)?;
            self.program.templates.push(NamedTemplate { parameters: own, body });
            self.locals.clear();
        }
        Ok(())
    }

    pub fn template_call(&mut self, call: &WrittenElement) -> Result<Term, Error> {
        call.allow_only(&[], &["with-param"])?;
        let name = call.required("name")?;
        let found = self.declarations("template").enumerate().find(|(_, it)| it.value("name") == call.value("name"));
        let (number, template) =
            found.ok_or_else(|| refusal(&name.span, format!("no template is called \"{}\"", name.value)))?;
        let is_declared =
            |given: &WrittenElement| parameters(template).any(|it| it.value("name") == given.value("name"));
        if let Some(unknown) = call.children().find(|given| !is_declared(given)) {
            return Err(refusal(&unknown.span, "the template has no such parameter"));
        }
        let mut arguments = Vec::new();
        for parameter in parameters(template) {
            self.grow(call, 100)?;
            let given = call.children().find(|it| it.value("name") == parameter.value("name"));
            if given.is_none() && parameter.value("required") == Some("yes") {
                let name = parameter.value("name").unwrap_or_default();
                return Err(refusal(&call.span, format!("the template needs the parameter ${name}")));
            }
            arguments.push(given.map(|it| self.variable(it)).transpose()?);
        }
        Ok(TermKind::TemplateCall(number, arguments).into())
    }
}
